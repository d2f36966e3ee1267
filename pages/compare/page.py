"""What does safety cost?"""

from functools import partial

import streamlit as st

from mosic_core.evidence.run import Run
from mosic_core.report import answers
from mosic_core.study import Study
from pages.compare.pairs import change_card, pair_of, side_by_side
from pages.compare.peers import other_methods
from pages.compare.safety import with_and_without
from pages.shared import show
from pages.shared.current import describe, study_and_run
from pages.shared.navigation import begin
from pages.shared.waiting import result_of


def own_and_learned(study: Study, run: Run) -> None:
    learned = run.settings.but(subgroup=None)
    if pair := result_of("own", run.settings, partial(pair_of, study, learned, run.settings), patience=1):
        change_card("Your rule", pair.change, study.question, "Against the learned rule")
        side_by_side(study, pair, ("The learned rule", "Your rule"), "own")


def any_two(study: Study, run: Run) -> None:
    asked = [each.settings for each in study.asked]
    if len(asked) < 2:
        hint = "Every setting that you try on the Subgroup page is kept here as a run."
        show.card("negative", hint, "There is only one run so far")
        return
    names = [f"{number}. {describe(each, study.question.glossary)}" for number, each in enumerate(asked, start=1)]
    now = asked.index(run.settings)
    left, right = st.columns(2, gap="large")
    first = asked[names.index(left.selectbox("Run A", names, now - 1 if now else 1))]
    second = asked[names.index(right.selectbox("Run B", names, now))]
    if pair := result_of("two", (first, second), partial(pair_of, study, first, second), patience=1):
        change_card("Run B", pair.change, study.question, "Against run A")
        side_by_side(study, pair, ("Run A", "Run B"), "two")


def main() -> None:
    begin("What does safety cost?")
    if not (current := study_and_run()):
        return
    findings, question = current[0].glance(current[1]), current[0].question
    if findings.concluded(question).doubt:
        show.statement(answers.headline(findings, question))
    first = (
        {"Your rule and the learned one": own_and_learned}
        if current[1].settings.subgroup
        else {"With and without limits": with_and_without}
    )
    parts = {**first, "Any two runs": any_two, "Other methods": other_methods}
    for tab, part in zip(st.tabs(list(parts), key="compare", on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab:
                part(*current)


main()
