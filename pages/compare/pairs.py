"""Two runs side by side. The second is the one in focus: every change is told from the first to it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from mosic_core.common.progress import Progress, portion
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.comparison import Comparison
from mosic_core.evidence.subgroup.looks import CurvePoint
from mosic_core.exploration.curves import effect_by_size
from mosic_core.report import formats, tables
from mosic_core.report.figures.effects import effect_versus_size
from mosic_core.report.figures.shapley import beeswarm
from mosic_core.rule.criteria import Tree
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.settings import SearchSettings
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.waiting import result_of


@dataclass(frozen=True)
class Pair:
    runs: tuple[Run, Run]
    change: Comparison


def pair_of(study: Study, first: SearchSettings, second: SearchSettings, progress: Progress) -> Pair:
    runs = study.run(first, portion(progress, 0, 0.5)), study.run(second, portion(progress, 0.5, 1))
    return Pair(runs, study.compare(*runs))


def change_card(subject: str, change: Comparison, question: Question, lead: str = "") -> None:
    """`subject` is what gains or costs benefit."""
    difference = change.difference
    if not change.left.rows and not change.joined.rows:
        show.card("negative", "Both rules choose the same held-out patients.", f"{subject} changes nothing", lead)
    elif difference is None:
        show.card("uncertain", "One of the subgroups has too few patients in an arm.", "Too few to compare", lead)
    else:
        is_clear = difference.favours(1) or difference.favours(-1)
        body = f"This is the change in benefit among held-out patients, in {formats.unit(question)}, with its 95% "
        body += "interval." if is_clear else "interval. It may be chance."
        show.card("negative", body, f"{subject} {views.benefit_lost(difference, question)}", lead)


def side_by_side(
    study: Study, pair: Pair, names: tuple[str, str], slot: str, beside: Callable[[], None] | None = None
) -> None:
    """`beside` fills the place next to the patients who move."""
    limits = tuple(dict.fromkeys(text for run in pair.runs for text in run.settings.limits))
    for place, run, name in zip(st.columns(2, gap="medium"), pair.runs, names, strict=True):
        with place:
            one_run(study, run, name, limits)
    left, right = st.columns(2, gap="medium") if beside else (None, st.container())
    if left and beside:
        with left:
            beside()
    with right:
        _movers(study, pair.change)
    if fold := show.fold("What decides membership (SHAP)"):
        with fold:
            _shap(study, pair, names, slot)
    if fold := show.fold("Effect versus size, for both"):
        with fold:
            _sizes(study, pair, names, slot)


def one_run(study: Study, run: Run, name: str, limits: tuple[str, ...]) -> None:
    """It is checked against `limits`, including any that it was not given."""
    with st.container(gap="xsmall"):
        st.header(name, anchor=False)
        show.key_figures(_figures(study, run, limits))
        if isinstance(run.rule.criteria, Tree):
            views.tree(run, study.question, tentative=study.glance(run).concluded(study.question).tentative)
        else:
            views.rule_in_words(run)


def _figures(study: Study, run: Run, limits: tuple[str, ...]) -> list[tuple[str, str, str]]:
    question, effect = study.question, run.holdout.effects.subgroup
    cells = [("Patients", formats.percent(run.holdout.size, 0), "")]
    if effect:
        name = "Effect (points)" if question.binary else "Effect"
        cells.append((name, formats.amount(effect.estimate, question), f"({formats.span(effect, question)})"))
    for check in study.check_limits(limits, study.members(run), held_out=True):
        value = formats.limit_value(check, check.value)
        cells.append((limit_in_words(check.text, question.glossary), value, views.MARKS[check.status]))
    return cells


def _movers(study: Study, change: Comparison) -> None:
    if not change.left.rows and not change.joined.rows:
        return
    question = study.question
    show.section("Who moves?", "movers")
    movers = (("Leave", change.left), ("Join", change.joined), ("Stay", change.stayed))
    effects = [(name, f"{each.rows:,}", formats.interval(each.effect, question)) for name, each in movers]
    with st.container(key="movers"):
        show.table(pd.DataFrame(effects, columns=["Held out", "Patients", tables.effect_heading(question)]))
        if change.left.rows and change.joined.rows:
            rows = sorted(change.profile.rows, key=lambda row: -(row.difference or 0))[:4]
            views.characteristics(
                change.profile.but(rows=rows, titles=("Leave", "Join")), question.glossary, brief=True
            )


def _shap(study: Study, pair: Pair, names: tuple[str, str], slot: str) -> None:
    key = tuple(run.settings for run in pair.runs)
    both = result_of(f"{slot}_shap", key, lambda _: [study.explanation(run) for run in pair.runs], patience=1)
    for column, shap, run, name in zip(st.columns(2, gap="large"), both or (), pair.runs, names, strict=False):
        with column:
            show.text(name, "limit")
            swarm = beeswarm(shap, study.question.simulated, label=views.labels(run))
            show.figure(swarm, f"{slot} {name}", f"SHAP values: {name}")


def _sizes(study: Study, pair: Pair, names: tuple[str, str], slot: str) -> None:
    def both(progress: Progress) -> list[tuple[CurvePoint, ...]]:
        return [effect_by_size(study, run, portion(progress, i / 2, (i + 1) / 2)) for i, run in enumerate(pair.runs)]

    if curves := result_of(f"{slot}_sizes", tuple(run.settings for run in pair.runs), both):
        drawn = effect_versus_size(curves[1], study.question, pair.runs[1], curves[0], (names[1], names[0]))
        show.figure(drawn, f"{slot} curves", "The effect at each size of the subgroup, for both runs")
