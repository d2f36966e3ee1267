"""Upload patients to whom a finished rule is applied."""

import streamlit as st

from mosic_core.common.phrases import listed
from mosic_core.errors import InputError
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.reading.table import Table
from mosic_core.rule.applying.cautions import how_applied
from mosic_core.rule.rule import Rule
from pages.shared import show
from pages.shared.files.reading_form import reading_options
from pages.shared.workspace import Draft, Upload, workspace


def other_file(label: str, slot: str, rule: Rule) -> Table | None:
    mine = workspace()
    uploaded = st.file_uploader(label, key=slot, help=show.HELP["upload"])
    if uploaded is None:
        return None
    draft = mine.remember(slot, uploaded.file_id, lambda: Draft(Upload(uploaded.name, uploaded.getvalue())))
    with st.expander("How to read this file"):
        reading_options(draft, slot)
    try:
        upload = draft.source
        return mine.remember(
            f"{slot} table", (draft, draft.reading, rule), lambda: rule.read(upload.content, draft.reading, upload.name)
        )
    except InputError as error:
        show.problem(str(error))
        return None


def score_file(rule: Rule) -> None:
    """Upload a list of patients, and download who is in the subgroup."""
    show.aside(f"The file needs {listed(rule.rule_columns, 10) or 'no particular column'}; no treatment or outcome.")
    table = other_file("Patients to score", "list", rule)
    if table is None:
        return
    cautions, members = workspace().remember(
        "list scored", (table, rule), lambda: (rule.cautions(table), rule.membership(table.frame).to_frame())
    )
    show.warnings(cautions)
    show.text(f"{members['in_subgroup'].sum():,} of {len(members):,} patients are in the subgroup.")
    for sentence in how_applied(rule, table):
        show.aside(sentence)
    st.download_button(
        "members.csv", lambda: to_csv(members), "members.csv", "text/csv", icon=":material/download:", on_click="ignore"
    )
