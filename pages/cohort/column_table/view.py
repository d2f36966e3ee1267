"""What the table shows for each column, and what its edits do to the draft."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from mosic_core.cohort.guards.screening import DATE, reason_in, screen_columns
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.revising import with_description, with_fix, with_kind, with_role
from mosic_core.cohort.roles.names import ROLE_NAMES
from mosic_core.cohort.roles.site import is_clearly_a_centre
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Fix
from pages.cohort.column_table.profiles import profile_of
from pages.cohort.editing import RolesEditor
from pages.shared.files.reading_form import in_plain_words
from pages.shared.workspace import workspace

_ROLES = {
    "covariates": "Covariate",
    "ignore": "Left out",
    "treatment": "Treatment",
    "outcome": "Outcome",
    "patient_id": "Patient ID",
    "site": "Site",
    "time": "Follow-up time",
    "last_seen": "Second time",
    "weights": "Sampling weight",
    "negative_control": "Negative control",
}
_KINDS = {"number": "Number", "category": "Category", "date": "Date"}
_KEY, _APPLIED = "column_table", "column edits applied"


def column_table(editor: RolesEditor, cohort: Cohort | None, notes: Iterable[Note]) -> None:
    """`cohort` is None while the roles are incomplete or refused."""
    mine, table = workspace(), editor.table
    profiles = mine.remember(
        "profiles",
        _Same(table.frame),
        lambda: ({name: asdict(profile_of(table.frame[name])) for name in editor.columns}, screen_columns(table)),
    )
    pictures, screened = profiles
    roles = dict(cohort.roles) if cohort else editor.roles
    left_out = (
        cohort.left_out
        if cohort
        else {name: why for name, why in screened.items() if name not in roles.get("keep", ())}
    )
    single = {roles.get(role): role for role in reversed(ROLE_NAMES)}
    listed, stated = roles.get("covariates"), (*table.reading.numeric, *table.reading.categorical)
    by_column = defaultdict(list)
    for note in sorted(notes, key=lambda note: ("alarm", "warning", "info").index(note.level)):
        if note.kind != "left out" or note.level != "info":
            by_column[note.column].append(_shown(note))
    rows = []
    for name in editor.columns:
        is_unlisted = listed is not None and name not in (*listed, *roles.get("keep", ()))
        is_out = name in left_out or name in roles.get("ignore", ()) or is_unlisted
        role = single.get(name, "ignore" if is_out else "covariates")
        why = [_shown(Note(f"Left out: {left_out[name]}."))] if role == "ignore" and name in left_out else []
        rows.append(
            {
                "name": name,
                "role": role,
                "kind": "date" if screened.get(name) == DATE and name not in stated else kind_of(table.frame[name]),
                "label": table.labels.get(name, ""),
                "unit": table.units.get(name, ""),
                "notes": by_column[name] + why,
                **pictures[name],
            }
        )
    data = {"rows": rows, "roles": _ROLES, "kinds": _KINDS, "cohort": id(editor.draft) % 2**31}
    data["applied"] = st.session_state.get(_APPLIED, 0)
    component = st.components.v2.component("column_table", js=_source("table.js"), css=_source("table.css"))
    component(data=data, key=_KEY, on_edits_change=lambda: _apply_new(editor))


def apply_edit(editor: RolesEditor, name: str, field: str, value: Any) -> None:
    draft = editor.draft
    if field == "fix":
        draft.reading, roles = with_fix(draft.reading, editor.roles, Fix.of(**value))
        editor.revise(roles)
    elif field == "role" and value in _ROLES:
        role = "keep" if value == "covariates" and _is_passed_over(editor.table, name) else value
        editor.revise(with_role(editor.roles, name, role))
    elif field == "kind" and value in _KINDS:
        draft.reading = with_kind(draft.reading, name, value)
    elif field in ("label", "unit"):
        draft.reading = with_description(draft.reading, name, **{field: str(value)})


def _is_passed_over(table: Table, name: str) -> bool:
    """Such a column becomes a covariate only if it is asked for."""
    cohort = workspace().recall("cohort")
    was_left_out = isinstance(cohort, Cohort) and name in cohort.left_out
    return was_left_out or reason_in(table, name) is not None or is_clearly_a_centre(table, name)


def _apply_new(editor: RolesEditor) -> None:
    """The table sends every edit until it has been told that it was applied, so a quick typist loses none."""
    for edit in st.session_state[_KEY].get("edits") or ():
        if edit["number"] > st.session_state.get(_APPLIED, 0):
            st.session_state[_APPLIED] = edit["number"]
            if edit["name"] in editor.columns:
                apply_edit(editor, edit["name"], edit["field"], edit["value"])
            if edit["field"] == "fix":
                workspace().refresh_widgets()


def _shown(note: Note) -> dict[str, Any]:
    return {"text": in_plain_words(note.text), "level": note.level, "fixes": [dict(fix) for fix in note.remedies]}


@cache
def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


class _Same:
    """Compares by identity, as a frame itself does not."""

    def __init__(self, held: object) -> None:
        self.held = held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.held is other.held

    def __hash__(self) -> int:
        return id(self.held)
