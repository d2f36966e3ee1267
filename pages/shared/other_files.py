"""Upload patients to whom a finished rule is applied."""

import streamlit as st

from mosic_core.errors import InputError
from mosic_core.reading.table import Table
from mosic_core.rule.rule import Rule
from pages.shared import show
from pages.shared.reading_form import reading_options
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
