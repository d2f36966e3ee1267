"""A saved study whose cohort has not been loaded: its runs can be read and exported, but not changed."""

import streamlit as st

from mosic_core.outputs.archive import SavedStudy
from mosic_core.report import wording
from pages.shared import show, views
from pages.shared.current import describe
from pages.shared.files.downloads import downloads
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
    runs = {
        f"{number}. {describe(each.run.settings, question.glossary)}": each
        for number, each in enumerate(saved.findings, start=1)
    }
    findings = runs[st.selectbox("Run", runs, saved.findings.index(saved.current))]
    views.headline(findings, question)
    show.aside(wording.looks(findings.adjusted))
    views.limits(findings, question)
    views.tree(findings.run, question, findings.evidence.leaves, findings.concluded(question).tentative)
    views.rule_in_words(findings.run)
    downloads(saved.overview, findings)
