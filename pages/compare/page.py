"""What does safety cost?"""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from mosic_core.common.progress import Progress, portion
from mosic_core.evidence.run import Run, held_out_checks
from mosic_core.evidence.subgroup.comparison import Comparison
from mosic_core.evidence.subgroup.looks import CurvePoint
from mosic_core.limits.parser import parse_limit
from mosic_core.report import formats, tables, wording
from mosic_core.report.figures.effects import effect_versus_size
from mosic_core.report.figures.shapley import beeswarm
from mosic_core.settings import SearchSettings
from mosic_core.study import Study
from pages.compare.peers import other_methods
from pages.shared import show, views
from pages.shared.current import describe, study_and_run
from pages.shared.navigation import begin, link
from pages.shared.waiting import on_request
from pages.shared.workspace import workspace

_FITS_HALF_A_PAGE = 3  # a deeper tree would shrink until it could not be read


@dataclass(frozen=True)
class Pair:
    runs: tuple[Run, Run]
    curves: list[tuple[CurvePoint, ...]]
    change: Comparison


def pair_of(study: Study, first: SearchSettings, second: SearchSettings, progress: Progress) -> Pair:
    runs = study.run(first, portion(progress, 0, 0.1)), study.run(second, portion(progress, 0.1, 0.2))
    curves = []
    for number, run in enumerate(runs):
        study.explanation(run)
        curves.append(study.band(run, progress=portion(progress, 0.2 + 0.4 * number, 0.6 + 0.4 * number)))
    return Pair(runs, curves, study.compare(*runs))


def held_out_table(
    study: Study, runs: tuple[Run, Run], names: tuple[str, str], limits: tuple[str, ...]
) -> pd.DataFrame:
    """Both runs against all the limits, including those that a run was not given."""
    limits, question = tuple(dict.fromkeys(limits)), study.question
    table = {"Held-out patients": ["Size", tables.effect_heading(question), *limits]}
    for run, name in zip(runs, names, strict=True):
        checks = held_out_checks(study.cohort, study.holdout, study.members(run), limits)
        effect = formats.interval(run.holdout.effects.subgroup, question)
        table[name] = [formats.percent(run.holdout.size), effect, *map(wording.limit_result, checks)]
    return pd.DataFrame(table)


def side_by_side(study: Study, pair: Pair, names: tuple[str, str], slot: str, limits: tuple[str, ...]) -> None:
    """The second run is the one in focus: the change is told from the first to it."""
    question = study.question
    show.card("positive", wording.comparison(pair.change, question), lead=f"From “{names[0]}” to “{names[1]}”")
    show.table(held_out_table(study, pair.runs, names, limits))
    deep = any(run.tuned.model == "tree" and run.tuned.depth > _FITS_HALF_A_PAGE for run in pair.runs)
    places = [st.container(), st.container()] if deep else st.columns(2, gap="large")
    for place, run, name in zip(places, pair.runs, names, strict=True):
        with place:
            st.subheader(name, anchor=False)
            views.tree(run, question)
            views.rule_in_words(run)
    show.section("What decides membership (SHAP)", "shap")
    for column, run, name in zip(st.columns(2, gap="large"), pair.runs, names, strict=True):
        with column:
            show.text(name, "limit")
            show.figure(beeswarm(study.explanation(run), question.simulated), f"{slot} {name}")
    show.section("Effect versus size", "curve")
    show.figure(
        effect_versus_size(pair.curves[1], question, pair.runs[1], pair.curves[0], (names[1], names[0])),
        f"{slot} curves",
    )
    if pair.change.left.rows or pair.change.joined.rows:
        show.section("Who left and who joined", "table_one")
        movers = (("Left", pair.change.left), ("Joined", pair.change.joined), ("Stayed", pair.change.stayed))
        effects = [(name, f"{each.rows:,}", formats.interval(each.effect, question)) for name, each in movers]
        show.table(pd.DataFrame(effects, columns=["Held-out patients", "Number", tables.effect_heading(question)]))
        show.table(
            tables.characteristics(pair.change.profile).sort_values(
                "SMD", ascending=False, key=lambda smd: smd.replace("–", "")
            )
        )


def without_limits(study: Study, run: Run) -> None:
    limits = run.settings.limits
    if not limits:
        show.card(
            "negative",
            "Add a limit on the Subgroup page, then come back to see what it costs.",
            "This run has no limits",
        )
        link("subgroup", "Go to Subgroup")
        return
    safety = [text for text in limits if parse_limit(text).purpose == "safety"]
    lifted = st.multiselect(
        "Limits to lift", limits, safety or limits, key=workspace().key("lifted", limits), persist_state="session"
    )
    if not lifted:
        return
    freed = run.settings.but(limits=tuple(text for text in limits if text not in lifted))
    label = "Rerun without the safety limits" if lifted == safety else "Rerun without these limits"
    if pair := on_request(
        label, "lifted", (freed, run.settings), lambda progress: pair_of(study, freed, run.settings, progress)
    ):
        side_by_side(study, pair, ("Without the limits", "With the limits"), "lifted", limits)


def any_two(study: Study) -> None:
    asked = {f"{number}. {describe(run.settings)}": run.settings for number, run in enumerate(study.asked, start=1)}
    if len(asked) < 2:
        show.card(
            "negative",
            "Every setting that you try on the Subgroup page is kept here as a run.",
            "There is only one run so far",
        )
        return
    left, right = st.columns(2, gap="large")
    first = asked[left.selectbox("Run A", asked, len(asked) - 2)]
    second = asked[right.selectbox("Run B", asked, len(asked) - 1)]
    if pair := on_request(
        "Compare these runs", "two", (first, second), lambda progress: pair_of(study, first, second, progress)
    ):
        side_by_side(study, pair, ("Run A", "Run B"), "two", first.limits + second.limits)


def main() -> None:
    begin("What does safety cost?")
    if not (current := study_and_run()):
        return
    study, run = current
    safety, runs, peers = st.tabs(["With and without limits", "Any two runs", "Other methods"])
    with safety:
        without_limits(study, run)
    with runs:
        any_two(study)
    with peers:
        other_methods(study, run)


main()
