"""The ways in: a file, a saved study, an example, or raw ICU tables."""

from dataclasses import replace
from typing import Literal

import streamlit as st

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import counted
from mosic_core.errors import InputError
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.outputs.archive import SUFFIX, SavedStudy, parse_study
from mosic_core.reading.table import Table
from mosic_core.settings import ScoreSettings, SearchSettings
from pages.cohort.raw_tables import choose_raw_tables
from pages.shared import show
from pages.shared.files.reading_form import already_read
from pages.shared.workspace import Draft, Upload, workspace


def choose_source() -> None:
    mine = workspace()
    if mine.draft is None or mine.awaiting_data:
        show.aside(
            "Find the patients who gain most from a treatment, within limits that you set, and check whether to "
            "believe it. Your data stay on this machine."
        )
        _ways_in()
    else:
        with st.expander(show.literal(f"{mine.draft.source.name}: choose another cohort"), key=mine.key("another")):
            _ways_in()
    for tone, notice in mine.notices:
        show.card(tone, notice)


def _ways_in() -> None:
    mine = workspace()
    cohort, study = st.columns([3, 2], gap="large")
    # A new key empties the uploader once its file has been taken.
    key = mine.key("upload")
    cohort.file_uploader("Your cohort", key=key, help=show.HELP["upload"], on_change=_take, args=(key,))
    key = mine.key("reopen")
    study.file_uploader("A saved study", SUFFIX, key=key, help=show.HELP["reopen"], on_change=_take, args=(key,))
    st.markdown("**Or open an example**")
    names = list(EXAMPLES)
    for row in (names[:2], names[2:]):
        for column, name in zip(st.columns(len(row), border=True), row, strict=True):
            with column:
                kind: Literal["primary", "secondary"] = "primary" if name == names[0] else "secondary"
                st.button(EXAMPLES[name].title, key=f"example_{name}", type=kind, on_click=_open_example, args=(name,))
                show.aside(EXAMPLES[name].description)
    with st.expander("Or build a cohort from the raw tables of MIMIC-IV or eICU", key="raw tables"):
        choose_raw_tables()


def _take(key: str) -> None:
    mine, uploaded = workspace(), st.session_state[key]
    # Streamlit may call this again for an uploader that has just left the page.
    if uploaded is None or st.session_state.get("taken") == uploaded.file_id:
        return
    st.session_state["taken"] = uploaded.file_id
    upload, mine.notices = Upload(uploaded.name, uploaded.getvalue()), []
    try:
        if upload.name.lower().endswith(SUFFIX):
            _reopen(parse_study(upload.content))
        elif saved := mine.awaiting_data:
            _resume(saved, saved.read(upload.content, upload.name), Draft(upload))
        else:
            mine.open(Draft(upload))
    except InputError as error:
        mine.notices.append(("alarm", str(error)))
        mine.refresh_widgets()


def _open_example(name: str) -> None:
    mine, example = workspace(), EXAMPLES[name]
    table, roles = example.load()
    saved, mine.notices = mine.awaiting_data, []
    if saved and saved.is_of(table):
        _resume(saved, table, Draft(table, example=name))
    else:
        _start(Draft(table, example=name), table, build_cohort(table, roles), ScoreSettings(), example.search)


def _reopen(saved: SavedStudy) -> None:
    mine = workspace()
    if saved.table:
        _resume(saved, saved.table, Draft(saved.table))
    elif mine.confirmed and saved.is_of(mine.confirmed.table):
        _resume(saved, mine.confirmed.table, Draft(mine.confirmed.table, mine.confirmed.example))
    else:
        mine.awaiting_data = saved
        mine.refresh_widgets()


def _resume(saved: SavedStudy, table: Table, draft: Draft) -> None:
    table = saved.own(table)
    search = saved.current.run.settings if saved.current else SearchSettings()
    _start(draft, table, saved.cohort(table), saved.overview.scoring, search, saved)


def _start(
    draft: Draft,
    table: Table,
    cohort: Cohort,
    scoring: ScoreSettings,
    search: SearchSettings,
    saved: SavedStudy | None = None,
) -> None:
    mine, draft = workspace(), replace(draft, roles=dict(cohort.roles), scoring=scoring)
    mine.open(draft)
    already_read(draft, table)
    mine.remember("cohort", (table, cohort.roles), lambda: cohort)
    mine.awaiting_data, mine.search = None, search
    mine.confirm(table, cohort, scoring, saved)
    if saved:
        runs, looks = counted(len(saved.findings), "run"), counted(len(saved.looks), "rule")
        mine.notices.append(("positive", f"Reopened, with {runs} and {looks} looked at."))
