"""Each limit as a sentence, with a switch, a slider for its bound, its values and its cost."""

from collections.abc import Mapping

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.evidence.run import Run
from mosic_core.exploration.costs import Cost
from mosic_core.exploration.dials import dial_of, stem_of
from mosic_core.report.formats import limit_value
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.settings import MAX_LIMITS
from pages.shared import show, views
from pages.shared.limit_builder import cohort_value, new_limit, offered_limit
from pages.shared.workspace import workspace


def limit_cards(cohort: Cohort, run: Run | None, costs: Mapping[str, Cost] | None) -> None:
    mine = workspace()
    listed = mine.limits()
    with st.container(key="limits", gap="xsmall"):
        st.markdown("Limits", help=show.HELP["limits"])
        for number, text in enumerate(listed):
            with st.container(border=True, gap=None, key=f"card_{number}"):
                _card(number, text, listed[text], cohort)
                show.aside(_values(text, cohort, run if listed[text] else None))
                if listed[text] and not mine.search.subgroup:
                    cost = views.cost_in_words(costs[text], mine.study.question) if costs and mine.study else None
                    show.text(cost or ("Working out its cost…" if run else "No rule yet"), "aside cost")
        if len(listed) < MAX_LIMITS:
            offered_limit(cohort)
            with st.expander("Add a limit", key=mine.key("add_limit")):
                new_limit(cohort)


def _card(number: int, text: str, is_on: bool, cohort: Cohort) -> None:
    mine, key = workspace(), f"{number} {stem_of(text)}"
    sentence = show.literal(limit_in_words(text, cohort.glossary))
    with st.container(horizontal=True, wrap=False, gap=None):
        switch = show.tied(f"switch {key}", is_on, lambda on: mine.revise_limit(number, text, is_on=on))
        st.toggle(sentence, is_on, width="stretch", wrap=True, **switch)
        st.button("Remove", key=f"remove_{number}", type="tertiary", on_click=mine.remove_limit, args=(number, text))
    dial = mine.remember(f"dial {number}", (cohort, text), lambda: dial_of(text, cohort))
    if dial is None or len(dial.stops) < 2:
        return
    bound = dial.bounds if len(dial.bounds) == 2 else dial.bounds[0]

    def move(value: float | tuple[float, float]) -> None:
        mine.revise_limit(number, text, dial.text(*value) if isinstance(value, tuple) else dial.text(value))

    st.select_slider(
        f"Bound of limit {number + 1}",
        dial.stops,
        bound,
        dial.label,
        label_visibility="collapsed",
        disabled=not is_on,
        **show.tied(f"bound {key} {hash(dial.stops)}", bound, move),
    )


def _values(text: str, cohort: Cohort, run: Run | None) -> str:
    mine = workspace()
    study = mine.study if run else None
    said = mine.remember(f"value {stem_of(text)}", (cohort, study), lambda: cohort_value(text, cohort, study))
    for check in run.holdout.limits if run else ():
        if check.text == text.strip():
            said += f" · subgroup {limit_value(check, check.value)} {views.MARKS[check.status]}"
    return said
