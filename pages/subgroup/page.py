"""Who are they?"""

from functools import partial

import streamlit as st

from mosic_core.exploration.costs import costs_of
from mosic_core.exploration.neighbours import search_ahead
from pages.shared.current import confirmed_cohort, current_run, current_study
from pages.shared.navigation import begin
from pages.shared.waiting import in_background, is_idle
from pages.shared.workspace import workspace
from pages.subgroup.complications import offer_better_limits
from pages.subgroup.details import details
from pages.subgroup.result import result
from pages.subgroup.sliders import search_settings


def main() -> None:
    begin("Who benefits most?")
    mine, cohort = workspace(), confirmed_cohort()
    if cohort is None or mine.confirmed is None:
        return
    with st.container(key="status"):  # one slot however much it holds, so that the result below keeps its place
        study = current_study()
        run = current_run(study) if study else None
        if study:
            offer_better_limits()
    costs = None
    with st.container(key="result"):
        if study and mine.shown:
            result(study, mine.shown, is_current=run is not None)
        if study and run:
            if run.settings.limits and not run.settings.subgroup:
                costs = in_background("costs", run.settings, partial(costs_of, study, run))
            details(study, run)
    with st.sidebar:
        search_settings(cohort, mine.confirmed.scoring.randomised, run, costs)
    if study and run and is_idle():
        mine.jobs.ensure("ahead", run.settings, partial(search_ahead, study, run.settings), background=True)


main()
