"""How an uploaded file is read, and the doubts that one click can settle."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from mosic_core.cohort.revising import read_again, with_fix, without_words
from mosic_core.errors import InputError
from mosic_core.reading.dictionary import with_dictionary
from mosic_core.reading.reader import list_sheets, read_table, relabel
from mosic_core.reading.table import Note, Table
from mosic_core.settings import Fix, OpenQuestion, Reading
from pages.shared import show
from pages.shared.show import HELP
from pages.shared.workspace import Draft, Upload, workspace

_MARKS = {".": "Point: 1.5", ",": "Comma: 1,5"}
_DICTIONARY = "A REDCap data dictionary, or a table with the columns column, label, unit, kind and values."
_FLAGS = re.compile(r""" \(--[a-z](?:"[^"]*"|'[^']*'|[^()])*\)""")


def table_of(draft: Draft) -> Table | None:
    """None if the file cannot be read as it stands; the user has then been told why."""
    mine, source, reading = workspace(), draft.source, draft.reading

    def read() -> Table:
        if isinstance(source, Upload):
            return read_table(source.content, reading, name=source.name)
        return source if source.reading == reading else read_again(source, reading)

    def labelled() -> Table:
        values = mine.remember("values", (source, without_words(reading)), read)
        return values if values.reading == reading else relabel(values, reading)

    worked: dict[str, Reading] = mine.remember("reading that worked", draft, dict)
    try:
        table = mine.remember("table", (source, reading), labelled)
    except InputError as error:
        refusal(draft, error, "The file cannot be read yet")
        if worked:
            st.button("Undo the last change", on_click=_set_reading, args=(draft, worked["last"]))
        return None
    worked["last"] = reading
    return table


def already_read(draft: Draft, table: Table) -> None:
    """Spare `table_of` the reading."""
    draft.reading = table.reading
    workspace().remember("table", (draft.source, table.reading), lambda: table)


def reading_options(draft: Draft, slot: str, of_a_file: bool = True) -> None:
    mine, reading = workspace(), draft.reading

    def bound(field: str, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
        key = mine.key(slot, field)

        def changed() -> None:
            draft.reading = draft.reading.but(**{field: convert(st.session_state[key])})

        return {"key": key, "help": HELP[field], "on_change": changed}

    codes, sheets, encodings, marks = st.columns([3, 2, 2, 2])
    codes.multiselect(
        "Codes that mean missing",
        tuple(dict.fromkeys((*reading.missing, "-1", "-9", "99", "999"))),
        reading.missing,
        accept_new_options=True,
        placeholder="Choose or type a code",
        **bound("missing", tuple),
    )
    if not of_a_file:
        return
    names = mine.remember(f"{slot} sheets", draft, lambda: _sheets(draft.source))
    automatic: dict[str, Any] = {"placeholder": "Automatic"}
    sheets.selectbox("Sheet", names, position(names, reading.sheet), disabled=not names, **automatic, **bound("sheet"))
    encoding = bound("encoding", lambda text: text.strip() or None)
    encodings.text_input("Encoding", reading.encoding or "", **automatic, **encoding)
    chosen = position(list(_MARKS), reading.decimal)
    marks.selectbox("Decimal mark", _MARKS, chosen, _MARKS.__getitem__, **automatic, **bound("decimal"))


def dictionary_upload(draft: Draft) -> None:
    mine = workspace()
    key = mine.key("dictionary")

    def take() -> None:
        if uploaded := st.session_state[key]:
            try:
                _set_reading(draft, with_dictionary(draft.reading, uploaded.getvalue()))
                mine.notices = [("positive", f"Took labels, units and kinds from “{uploaded.name}”.")]
            except InputError as error:
                mine.notices = [("alarm", str(error))]
                mine.refresh_widgets()

    st.file_uploader("Data dictionary", key=key, help=_DICTIONARY, on_change=take)


def doubt(draft: Draft, note: Note, key: str) -> None:
    with show.row():
        show.card(note.level, in_plain_words(note.text))
        _fix_buttons(draft, note.remedies, key)


def refusal(draft: Draft, error: InputError, title: str = "") -> None:
    show.problem(in_plain_words(str(error)), title)
    if isinstance(error, OpenQuestion) and error.fixes:
        with st.container(horizontal=True):
            _fix_buttons(draft, error.fixes, "answer")


def in_plain_words(message: str) -> str:
    """Without the command line's flags, which the core names in brackets."""
    return _FLAGS.sub("", message)


def position(options: Sequence[str], chosen: str | None) -> int | None:
    return options.index(chosen) if chosen in options else None


def _fix_buttons(draft: Draft, fixes: Sequence[Fix], key: str) -> None:
    def apply(fix: Fix) -> None:
        reading, roles = with_fix(draft.reading, draft.roles or {}, fix)
        draft.roles = None if fix.setting in ("sheet", "encoding") else roles or None  # these change the names
        _set_reading(draft, reading)

    for number, fix in enumerate(fixes):
        st.button(show.literal(fix.label), key=f"{key}_{number}", on_click=apply, args=(fix,))


def _set_reading(draft: Draft, reading: Reading) -> None:
    draft.reading = reading
    workspace().refresh_widgets()


def _sheets(source: Upload | Table) -> list[str]:
    with suppress(InputError):  # reading the file reports it
        return list_sheets(source.content) if isinstance(source, Upload) else []
    return []
