"""The rule with and without its safety limits, and the benefit at each bound of a limit."""

from functools import partial

import streamlit as st

from mosic_core.evidence.run import Run
from mosic_core.exploration.curves import effect_by_bound
from mosic_core.exploration.dials import dial_of
from mosic_core.limits.parser import parse_limit
from mosic_core.report import formats
from mosic_core.report.figures.effects import effect_versus_bound
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.study import Study
from pages.compare.pairs import change_card, one_run, pair_of, side_by_side
from pages.shared import show
from pages.shared.limit_builder import new_limit, offered_limit
from pages.shared.waiting import result_of
from pages.shared.workspace import workspace


def with_and_without(study: Study, run: Run) -> None:
    limits, in_words = run.settings.limits, partial(limit_in_words, glossary=study.question.glossary)
    if not limits:
        _without_limits(study, run)
        return
    lifted = [text for text in limits if parse_limit(text).purpose == "safety"] or list(limits)
    if len(limits) > 1:
        key = workspace().key("lifted", limits)
        lifted = st.multiselect("Limits to lift", limits, lifted, in_words, key, persist_state="session")
    if not lifted:
        return
    freed = run.tuned.but(limits=tuple(text for text in limits if text not in lifted))
    pair = result_of("lifted", (freed, run.settings), partial(pair_of, study, freed, run.settings), patience=1)
    if pair is None:
        return
    the_limits = "the limit" if len(lifted) == 1 else "the limits"
    change_card(f"Keeping {the_limits}", pair.change, study.question)
    movable = [text for text in lifted if parse_limit(text).statistic != "exclude"]
    by_bound = partial(_by_bound, study, run, movable) if movable else None
    side_by_side(study, pair, (f"Without {the_limits}", f"With {the_limits}"), "lifted", by_bound)
    _expected(study, run, lifted)


def _without_limits(study: Study, run: Run) -> None:
    show.card("negative", "Say whom you would not dare to treat, and this page shows the cost.", "No limit is set yet")
    left, right = st.columns(2, gap="medium")
    with left:
        one_run(study, run, "Without limits", ())
    with right, st.container(gap="xsmall", width=420):
        show.section("Add a limit")
        offered_limit(study.cohort)
        new_limit(study.cohort)


def _by_bound(study: Study, run: Run, limits: list[str]) -> None:
    question, in_words = study.question, partial(limit_in_words, glossary=study.question.glossary)
    show.section("What would another bound give?", "bounds")
    text = st.selectbox("Limit to vary", limits, format_func=in_words) if len(limits) > 1 else limits[0]
    points = result_of("bounds", (run.settings, text), partial(effect_by_bound, study, run, text))
    if points and (dial := dial_of(text, study.cohort)):
        what = "Width of the band" if len(dial.bounds) == 2 else "Bound"
        axis = f"{what}{' (%)' * dial.percent}, now: {in_words(text)}"
        show.figure(
            effect_versus_bound(points, text, axis, question), "bounds", "The effect at each bound of the limit"
        )


def _expected(study: Study, run: Run, lifted: list[str]) -> None:
    """The exported files give another figure for the price, and this says why."""
    if not (fold := show.fold("The price that the search expected")):
        return
    with fold:
        prices = result_of("prices", run.settings, partial(study.prices, run), patience=1)
        question, texts = study.question, [text.strip() for text in lifted]
        show.lines(
            f"{limit_in_words(price.text, question.glossary)}: "
            + (
                f"{formats.amount(price.given_up, question, False)} {formats.unit(question)}"
                if price.binding
                else "does not bind"
            )
            for price in prices or ()
            if price.text in texts
        )
        show.aside(
            "This is the price in the report and in result.json. It comes from the training patients' smoothed "
            "scores, which are steadier than the held-out outcomes above but tend to flatten differences."
        )
