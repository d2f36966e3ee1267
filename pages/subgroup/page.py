"""Who are they?"""

import streamlit as st

from mosic_core.common.progress import Progress, portion
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import CurvePoint
from mosic_core.report import wording
from mosic_core.report.figures.dynamics import dynamics
from mosic_core.report.figures.effects import effect_versus_size
from mosic_core.report.figures.shapley import beeswarm, importance_bars
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.current import confirmed_cohort, current_run, current_study, describe
from pages.shared.navigation import begin, link
from pages.shared.waiting import result_of
from pages.shared.workspace import workspace
from pages.subgroup.sliders import search_settings


def result(study: Study, run: Run) -> None:
    findings, question = study.findings(run), study.question
    show.statement(wording.answer(run.holdout, question, findings.adjusted))
    tuned = f"Tuned to: {describe(run.tuned)}. " if run.settings.tune else ""
    show.aside(f"{tuned}Estimated on {run.holdout.rows:,} held-out patients. {wording.CAVEAT}")
    for alarm, _ in views.alarms(study.cohort):
        show.problem(alarm)
    show.warnings([*study.scores.warnings, *run.warnings, wording.redrawn(findings.adjusted.looks_elsewhere)])
    show.section("Limits", "limits_table")
    views.limits(findings, question)
    if run.rule.gate:
        gated = run.train.gated_out + run.holdout.gated_out
        show.aside(f"{gated:,} of {len(study.cohort):,} patients meet the criteria but fail the overlap threshold (α).")
    show.section("The rule", "tree" if run.tuned.model == "tree" else None)
    views.tree(run, question, findings.evidence.leaves)
    views.rule_in_words(run)


def details(study: Study, run: Run) -> None:
    def prices_and_curve(progress: Progress) -> tuple[CurvePoint, ...]:
        study.prices(run, portion(progress, 0, 0.2))
        return study.band(run, progress=portion(progress, 0.2, 1))

    question = study.question
    show.section("What decides membership (SHAP)", "shap")
    if explanation := result_of("shap", run.settings, lambda _: study.explanation(run)):
        left, right = st.columns([3, 2])
        with left:
            show.figure(beeswarm(explanation, question.simulated), "beeswarm")
        with right:
            show.figure(importance_bars(explanation.importance, explanation.is_membership, question.simulated), "bars")
    show.section("Effect versus size", "curve")
    curve = result_of("curve", run.settings, prices_and_curve)
    if curve is not None:
        show.figure(effect_versus_size(curve, question, run), "curve")
    show.section("Training dynamics", "dynamics")
    show.figure(dynamics(run, question), "dynamics")
    link("evidence", "Next: can I believe it?")


def main() -> None:
    begin("Who benefits most?")
    mine, cohort = workspace(), confirmed_cohort()
    if cohort is None or mine.confirmed is None:
        return
    with st.sidebar:
        search_settings(cohort, mine.confirmed.scoring.randomised)
    with st.container():  # one slot however much it holds, so that the result below keeps its place
        study = current_study()
        run = current_run(study) if study else None
        if not run and mine.shown:
            show.card(
                "warning",
                f"The result below was made with other settings: {describe(mine.shown.settings)}",
                "Out of date",
            )
    if study and mine.shown:
        with st.container(key="result" if run else "out_of_date"):
            result(study, mine.shown)
            if run:
                details(study, run)


main()
