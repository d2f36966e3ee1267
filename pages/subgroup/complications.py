"""A limit on something that the treatment affects is probably meant otherwise. Say so, and offer what it means."""

import streamlit as st

from mosic_core.cohort.guards.complications import offers_for
from mosic_core.limits.parser import parse_limit
from mosic_core.rule.limit_words import limit_in_words
from pages.shared import show
from pages.shared.workspace import workspace


def offer_better_limits() -> None:
    mine = workspace()
    cohort = mine.analysed()
    for number, text in enumerate(mine.search.limits):
        limit = parse_limit(text)
        quoted = f"“{limit.text}”"
        about = [note for note in cohort.notes if note.kind == "complication" and quoted in note.text]
        if not about:
            continue
        said = about[0].text.replace(quoted, f"“{limit_in_words(text, cohort.glossary)}”")
        said = said.replace(
            f" For a complication use {' or '.join(offers_for(limit, cohort))}.", ""
        )  # as the buttons do
        with st.container(horizontal=True, gap="xsmall"):
            show.card(about[0].level, said)
            for better in offers_for(limit, cohort):
                label = show.literal(f"Use “{limit_in_words(better, cohort.glossary)}”")
                st.button(label, key=f"better {number} {better}", on_click=mine.replace_limit, args=(text, better))
