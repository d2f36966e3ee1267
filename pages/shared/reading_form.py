"""The options that settle how an uploaded file is read, and the account of what was read."""

from collections.abc import Sequence
from contextlib import suppress

import streamlit as st

from mosic_core.cohort.suggest import suspect_codes
from mosic_core.common.phrases import listed
from mosic_core.errors import InputError
from mosic_core.reading.reader import list_sheets, read_table
from mosic_core.reading.table import Table
from pages.shared import show
from pages.shared.show import HELP
from pages.shared.workspace import Draft, Upload, workspace

_MARKS = {".": "Point: 1.5", ",": "Comma: 1,5"}


def table_of(draft: Draft) -> Table | None:
    """None if the file cannot be read as it stands; the user has then been told why."""
    mine, upload = workspace(), draft.source
    if isinstance(upload, Table):
        return upload
    above, table = st.container(), None
    with st.expander("How to read the file: missing codes, sheet, encoding, decimal mark", key="reading"):
        reading_options(draft, "cohort")
    with above:
        try:
            table = mine.remember(
                "table", (upload, draft.reading), lambda: read_table(upload.content, draft.reading, name=upload.name)
            )
        except InputError as error:
            show.problem(str(error), "The file cannot be read yet")
        else:
            _offer_codes(draft, table)
    return table


def reading_options(draft: Draft, slot: str) -> None:
    mine, reading = workspace(), draft.reading
    codes, sheets, encodings, marks = st.columns([3, 2, 2, 2])
    missing = codes.multiselect(
        "Codes that mean missing",
        tuple(dict.fromkeys((*reading.missing, "-1", "-9", "99", "999"))),
        reading.missing,
        accept_new_options=True,
        placeholder="Choose or type a code",
        help=HELP["missing"],
        key=mine.key(slot, "missing"),
    )
    names = mine.remember(f"{slot} sheets", draft, lambda: _sheets(draft.source))
    sheet = sheets.selectbox(
        "Sheet",
        names,
        position(names, reading.sheet),
        placeholder="Automatic",
        disabled=not names,
        help=HELP["sheet"],
        key=mine.key(slot, "sheet"),
    )
    encoding = encodings.text_input(
        "Encoding",
        reading.encoding or "",
        placeholder="Automatic",
        help=HELP["encoding"],
        key=mine.key(slot, "encoding"),
    )
    decimal = marks.selectbox(
        "Decimal mark",
        _MARKS,
        position(list(_MARKS), reading.decimal),
        _MARKS.__getitem__,
        placeholder="Automatic",
        help=HELP["decimal"],
        key=mine.key(slot, "decimal"),
    )
    draft.reading = reading.but(missing=tuple(missing), sheet=sheet, encoding=encoding.strip() or None, decimal=decimal)


def position(options: Sequence[str], chosen: str | None) -> int | None:
    return options.index(chosen) if chosen in options else None


def _sheets(source: Upload | Table) -> list[str]:
    with suppress(InputError):  # reading the file reports it
        return list_sheets(source.content) if isinstance(source, Upload) else []
    return []


def _offer_codes(draft: Draft, table: Table) -> None:
    mine = workspace()

    def declare(codes: list[str]) -> None:
        draft.reading = draft.reading.but(missing=(*draft.reading.missing, *codes))
        mine.refresh_widgets()

    for code, columns in mine.remember("codes", table, lambda: suspect_codes(table)).items():
        # 9 or 99 is a real value in most columns; a negative code seldom is, unless the column has other negatives.
        numbers = table.frame.select_dtypes("number")
        everywhere = code.startswith("-") and not ((numbers < 0) & (numbers != float(code))).any(axis=None)
        codes = [code] if everywhere else [f"{column}={code}" for column in columns]
        with show.row():
            show.card("warning", f"{code} may mean “missing” in {listed(columns)}. For now it is read as a value.")
            st.button(show.literal(f"Treat {code} as missing"), key=f"code_{code}", on_click=declare, args=(codes,))
