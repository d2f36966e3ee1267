"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CELLS, check_shape
from mosic_core.reading.layout.grid import HEAD_ROWS
from mosic_core.reading.layout.header import find_header
from mosic_core.reading.layout.rows import Body, data_rows
from mosic_core.reading.names import choose_sheet
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.table import Note
from mosic_core.reading.values.cells import text_of
from mosic_core.settings import Reading

_CELL_WITH_VALUE = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)><(?!/)')
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')


def sheet_names(data: bytes) -> list[str]:
    """The sheets that hold something; hidden ones only if no other does."""
    return _sheets_with_data(_open(data))


def read_workbook(data: bytes, reading: Reading) -> RawTable:
    book, wanted = _open(data), reading.sheet
    name = choose_sheet(_sheets_with_data(book) if wanted is None else book.sheet_names, wanted, "sheet")
    sheet = book.get_sheet_by_name(name)
    check_shape(sheet.height, sheet.width)
    rows = sheet.to_python()
    head = [[text_of(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    place, header, titles = find_header(head, reading.edition)
    body = rows[place + 1 :]
    is_empty = np.array([all(isinstance(cell, str) and not cell.strip() for cell in row) for row in body], dtype=bool)
    is_header = np.array([row == rows[place] for row in body], dtype=bool)
    first = next(place for place, name in enumerate(header) if name.strip())
    leading = pa.chunked_array([[row[first] if isinstance(row[first], str) else "" for row in body]], pa.string())
    below = Body(lambda row: [text_of(cell) for cell in body[row]], is_empty, is_header, leading)
    keep, units, skipped = data_rows(header, below, reading.edition)
    body = [row for row, is_kept in zip(body, keep, strict=True) if is_kept]
    columns = [
        RawColumn(
            title,
            pd.Series([np.nan if row[place] == "" else row[place] for row in body], dtype=object),
            unit=units[place],
        )
        for place, title in enumerate(header)
    ]
    notes = [Note(f"Read the sheet {quoted(name)}.", kind="sheet"), *titles, *skipped]
    first_row = (sheet.start or (0, 0))[0] + place + 1
    if any(first_row <= top < bottom for (top, _), (bottom, _) in sheet.merged_cell_ranges or ()):
        text = "The sheet has cells merged across rows. Only the first row got the value: unmerge and fill them."
        notes.append(Note(text, "warning", kind="merged cells"))
    return RawTable(columns, notes)


def _open(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    if data.startswith(b"PK"):
        _check_extent(data)
    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _sheets_with_data(book: Any) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [
        sheet
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and book.get_sheet_by_name(sheet.name).height > 0
    ]
    visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    return [sheet.name for sheet in visible or sheets]


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner would exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as sheet:
                stated = _DIMENSION.search(sheet.read(4096))
            if stated and _column_number(stated[1]) * int(stated[2]) <= MAX_CELLS:
                continue
            letters, height = {b"A"}, 0
            for cell in _CELL_WITH_VALUE.finditer(archive.read(name)):
                letters.add(cell[1])
                height = max(height, int(cell[2]))
            widest = max(letters, key=_column_number)
            if _column_number(widest) * height > MAX_CELLS:
                raise InputError(
                    f"A sheet reaches to column {widest.decode()} and row {height:,}, past the limit of {MAX_CELLS:,} "
                    "cells. Delete stray cells far from the table, or copy the table to a new workbook."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
