"""What lies one click below the Subgroup page's screen. Only the open tab is drawn."""

import streamlit as st

from mosic_core.errors import InputError
from mosic_core.evidence.description.table_one import table_one
from mosic_core.evidence.run import Run
from mosic_core.limits.binding import bound
from mosic_core.limits.conditions import check_condition
from mosic_core.limits.parser import parse_condition
from mosic_core.report.figures.dynamics import dynamics
from mosic_core.report.figures.shapley import beeswarm, importance_bars
from mosic_core.rule.criteria import Tree
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.current import describe
from pages.shared.navigation import link
from pages.shared.waiting import result_of
from pages.shared.workspace import workspace
from pages.subgroup.result import last_change
from pages.subgroup.rule_editor import edit_rule


def details(study: Study, run: Run) -> None:
    parts = {
        "The rule in words": _words,
        "Edit": _edit,
        "What changed": _changed,
        "SHAP": _shap,
        "Training dynamics": _dynamics,
    }
    for tab, part in zip(st.tabs(list(parts), key="details", on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab:
                part(study, run)
    link("evidence", "Next: can I believe it?")


def _words(study: Study, run: Run) -> None:
    views.rule_in_words(run)
    if gated := run.train.gated_out + run.holdout.gated_out:
        show.aside(f"{gated:,} of {len(study.cohort):,} patients meet the criteria but fail the overlap gate.")
    if run.settings.tune:
        show.aside(f"Tuned to: {describe(run.tuned, study.question.glossary)}.")
    show.warnings(dict.fromkeys([*run.warnings, *study.scores.warnings]))


def _edit(study: Study, run: Run) -> None:
    edit_rule(study, run)
    mine = workspace()
    with st.form(mine.key("own"), border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        label, example = "Or type a subgroup of your own", "lactate > 2 and age < 80"
        typed = st.text_input(label, run.settings.subgroup or "", placeholder=example, help=show.HELP["subgroup"])
        if not st.form_submit_button("Judge this subgroup") or not typed.strip():
            return
    try:
        check_condition(bound(parse_condition(typed), study.cohort.frame, study.cohort.glossary), study.cohort.frame)
    except InputError as error:
        show.problem(str(error))
    else:
        mine.set_search(subgroup=typed.strip())
        st.rerun()


def _changed(study: Study, run: Run) -> None:
    change, before, cohort = last_change(study, run), workspace().before, study.cohort
    if change is None or before is None:
        show.aside("Move a slider, and this tells who entered the subgroup, who left it, and which question changed.")
        return
    show.aside(f"Since: {describe(before.settings, cohort.glossary)}")
    show.lines([f"{change.moves}, of all {len(cohort):,}.", *change.questions])
    if change.entered or change.left:
        was, now = study.members(before), study.members(run)
        movers = table_one(cohort.frame, cohort.covariates, now & ~was, was & ~now, ("Entered", "Left"))
        views.characteristics(movers, cohort.glossary, most_different_first=True)


def _shap(study: Study, run: Run) -> None:
    show.aside(show.HELP["shap"])
    shap, question = result_of("shap", run.settings, lambda _: study.explanation(run), patience=1), study.question
    if shap is None:
        return
    is_tree = isinstance(run.rule.criteria, Tree)  # any other rule has its bars in the tree's place
    places = st.columns([3, 2] if is_tree else 1)
    with places[0]:
        swarm = workspace().remember(
            "beeswarm", shap, lambda: beeswarm(shap, question.simulated, label=views.labels(run))
        )
        show.figure(swarm, "beeswarm", "How each covariate moves each patient into or out of the subgroup")
    if is_tree:
        with places[1]:
            bars = importance_bars(shap.importance, shap.is_membership, question.simulated, label=views.labels(run))
            show.figure(bars, "bars", "The covariates that weigh most in the rule")


def _dynamics(study: Study, run: Run) -> None:
    if not run.phases:
        show.aside("This rule was given, not searched for, so there is no training to show.")
        return
    show.aside(show.HELP["dynamics"])
    drawn = workspace().remember("dynamics", (study, run.settings), lambda: dynamics(run, study.question))
    show.figure(drawn, "dynamics", "Benefit, size, violations and multipliers at each step of the search")
