"""A saved study whose cohort has not been loaded: its runs can be read and exported, but not changed."""

import streamlit as st

from mosic_core.outputs.archive import SavedStudy
from mosic_core.outputs.files import summary_files
from mosic_core.report import wording
from pages.shared import show, views
from pages.shared.current import describe
from pages.shared.downloads import download_buttons
from pages.shared.workspace import workspace


def saved_without_data(saved: SavedStudy) -> None:
    mine, question = workspace(), saved.overview.question
    with show.row():
        show.card(
            "warning",
            f"It was saved without its patients. To go on working, load “{question.cohort}” above. Meanwhile you can "
            "read and export its runs.",
            "This study needs its cohort",
        )
        st.button("Close this study", on_click=setattr, args=(mine, "awaiting_data", None))
    if not saved.current:
        return
    runs = {f"{number}. {describe(each.run.settings)}": each for number, each in enumerate(saved.findings, start=1)}
    findings = runs[st.selectbox("Run", runs, saved.findings.index(saved.current))]
    show.statement(wording.answer(findings.run.holdout, question, findings.adjusted))
    show.aside(f"{wording.looks(findings.adjusted)} {wording.CAVEAT}")
    views.limits(findings, question)
    views.tree(findings.run, question, findings.evidence.leaves)
    views.rule_in_words(findings.run)
    download_buttons(
        mine.remember("saved files", findings, lambda: summary_files(saved.overview, findings)), question.simulated
    )
