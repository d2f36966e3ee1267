"""The Subgroup page's one screen: the headline, the key figures, the tree, and effect versus size."""

from functools import partial

import streamlit as st

from mosic_core.common.phrases import counted
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.run import Run
from mosic_core.exploration.changes import Change, change_between
from mosic_core.exploration.curves import effect_by_size, size_family
from mosic_core.report import wording
from mosic_core.report.figures.effects import effect_versus_size
from mosic_core.report.figures.shapley import importance_bars
from mosic_core.rule.criteria import Tree
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.current import describe
from pages.shared.navigation import link
from pages.shared.waiting import in_background
from pages.shared.workspace import workspace
from pages.subgroup.key_figures import key_figures

_PANEL = 400  # pixels, as in app.css
_LINE = 42  # letters that fit beside the count of those who moved


def result(study: Study, run: Run, is_current: bool) -> None:
    findings = study.glance(run)
    with st.container(gap="xsmall"):
        _headline(study, findings, is_current)
    show.key_figures(key_figures(findings, study.question))
    left, right = st.columns([5, 3], wrap=False)
    with left, st.container(key="tree_panel", gap=None):
        _rule(study, findings)
    with right, st.container(key="curve_panel", gap=None):
        _curve(study, run, is_current)


def last_change(study: Study, run: Run) -> Change | None:
    mine = workspace()
    if (before := mine.before) is None:
        return None

    def compare() -> Change:
        return change_between(before.rule, run.rule, study.members(before), study.members(run))

    return mine.remember("change", (study, before.settings, run.settings), compare)


def _headline(study: Study, findings: Findings, is_current: bool) -> None:
    run, question = findings.run, study.question
    views.headline(findings, question)
    if not is_current:
        show.text(f"Out of date: made with {describe(run.settings, question.glossary)}", "out-of-date")
    doubt, alarms = findings.concluded(question).doubt, [alarm for alarm, _ in views.alarms(study.cohort)]
    for alarm in alarms:
        if not (doubt and doubt.text == alarm):  # which the headline has just said
            show.problem(alarm)
    if alarms:
        link("cohort", "Settle this on the Cohort page")
    show.warnings([wording.redrawn(findings.adjusted.looks_elsewhere)])


def _rule(study: Study, findings: Findings) -> None:
    mine, run, question = workspace(), findings.run, study.question
    conclusion = findings.concluded(question)
    standing = "Unsupported" if conclusion.doubt else "Tentative" if conclusion.tentative else ""
    change, is_tree = last_change(study, run), isinstance(run.rule.criteria, Tree)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="changed"):
        if run.settings.subgroup:
            show.caption(standing, "Your own rule")
            st.button("Back to the learned rule", type="tertiary", on_click=mine.set_search, kwargs={"subgroup": None})
        elif change and mine.before:
            show.caption(standing, change.moves, _in_a_line(change.questions))
            st.button("Undo", type="tertiary", on_click=mine.set_search, kwargs=dict(mine.before.settings))
        else:
            show.caption(standing, "Who is in the subgroup?" if is_tree else "What decides who is in the subgroup?")
    if is_tree:
        views.tree(run, question, findings.evidence.leaves, conclusion.tentative, change.places if change else ())
    elif shap := in_background("shap", run.settings, lambda _: study.explanation(run)):
        bars = importance_bars(shap.importance, shap.is_membership, question.simulated, 9, views.labels(run))
        show.figure(bars, "importance", "The covariates that weigh most in the rule")
    else:
        show.text("Weighing the covariates…", "placeholder")


def _in_a_line(changes: tuple[str, ...]) -> list[str]:
    """As many as fit. The tab “What changed” lists them all."""
    shown = [each for count, each in enumerate(changes, start=1) if len(" · ".join(changes[:count])) <= _LINE]
    if rest := len(changes) - len(shown):
        shown.append(f"{rest} more" if shown else f"{counted(rest, 'question')} changed")
    return shown


def _curve(study: Study, run: Run, is_current: bool) -> None:
    """The last curve stays, faded, until the next is ready. A move of c needs no new one."""
    mine, family = workspace(), size_family(run.tuned)
    show.text("Is a smaller subgroup better? Click to set c.", "caption")
    curve = in_background("curve", family, partial(effect_by_size, study, run)) if is_current else None
    if curve:
        draw = partial(effect_versus_size, curve, study.question, run, height=_PANEL)
        mine.remember("curve", (family, run.settings), draw)
    if (drawn := mine.recall("curve")) is None or curve == ():
        show.text("No size has enough patients in both arms." if curve == () else "Trying other sizes…", "placeholder")
        return
    show.figure(drawn, "curve", "The effect in held-out patients at each size of the subgroup", _set_size)
    if curve is None and is_current:
        show.text("Updating…", "updating")


def _set_size() -> None:
    sizes = [point["customdata"] for point in st.session_state["curve"].selection.points if "customdata" in point]
    if sizes:
        workspace().set_search(min_size=sizes[0], subgroup=None)
