"""Stata, SPSS and SAS files."""

import io
import re
import subprocess
import sys
from typing import Any

import pandas as pd

from mosic_core.common.phrases import listed
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.formats.display_formats import format_name, with_format
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.table import Note
from mosic_core.settings import Reading

_READSTAT = {
    "Stata": "read_dta",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_REHEARSAL = """
import io, sys, pyreadstat
rows = {} if sys.argv[1] == "read_sas7bcat" else {"row_limit": 100}
getattr(pyreadstat, sys.argv[1])(io.BytesIO(sys.stdin.buffer.read()), output_format="dict", **rows)
"""
_KILLED = -9  # as the system ends a process when the memory runs out
_SAS_DISPLAY_FORMAT = re.compile(r"(?i)(BEST[DX]?|COMMAX?|DOLLARX?|EUROX?|PERCENTN?|NUMX?|[DEFZ])?[\d.]*")
_FEW_CODES = 30


def read_statistical(data: bytes, package: str, reading: Reading, catalogue: bytes | None = None) -> RawTable:
    import pyreadstat

    if package == "SAS transport" and len(data) % 80:  # it states no row count, so a lost end would go unnoticed
        raise ValueError("it ends within a record")
    read = getattr(pyreadstat, _READSTAT[package])
    encoding = None if package == "SPSS portable" else reading.encoding  # it carries its own table of characters
    _rehearse(data, _READSTAT[package])
    _, about = _decoded(read, data, encoding, metadataonly=True)
    check_shape(about.number_rows or 0, about.number_columns)
    # The library knows only some date formats, wraps durations at 24 hours, and fails on one impossible date.
    frame, about = _decoded(read, data, encoding, disable_datetime_conversion=reading.edition > 1)
    formats = about.original_variable_types
    columns = []
    for place, name in enumerate(about.column_names):
        cells = frame.iloc[:, place]
        if about.readstat_variable_types.get(name) == "float" and cells.dtype.kind == "f":
            cells = cells.astype("float32")
        column = RawColumn(
            name or "",
            cells,
            about.column_names_to_labels.get(name),
            about.variable_value_labels.get(name, {}),
            is_ordinal=about.variable_measure.get(name) == "ordinal",
        )
        if reading.edition > 1 and about.readstat_variable_types.get(name) != "string":
            column = with_format(column, package, formats.get(name) or "")
        columns.append(column)
    notes = _label_sas_codes(columns, formats, catalogue, encoding) if package.startswith("SAS") else []
    return RawTable(columns, notes)


def _label_sas_codes(
    columns: list[RawColumn], formats: dict[str, str | None], catalogue: bytes | None, encoding: str | None
) -> list[Note]:
    """Give each column its value labels, and warn if some codes have labels that the catalogue does not give."""
    import pyreadstat

    known: dict[str, Any] = {}
    if catalogue:
        _rehearse(catalogue, "read_sas7bcat")
        known = _decoded(pyreadstat.read_sas7bcat, catalogue, encoding)[1].value_labels
    known = {format_name(name): labels for name, labels in known.items()}
    unlabelled = []
    for column in columns:
        display, cells = formats.get(column.name) or "", column.cells
        if _SAS_DISPLAY_FORMAT.fullmatch(display) or column.is_date or column.unit:
            continue
        column.value_labels = known.get(format_name(display), {})
        if format_name(display) not in known and cells.dtype.kind == "f" and cells.nunique() <= _FEW_CODES:
            unlabelled.append(column.name)
    text = (
        f"The codes in {listed(unlabelled)} have SAS value labels that are not in this file. To get the labels, put "
        "the .sas7bdat and its .sas7bcat catalogue in one .zip."
    )
    return [Note(text, "warning", kind="value labels")] if unlabelled else []


def _rehearse(data: bytes, function: str) -> None:
    """A damaged header can crash ReadStat, and the dashboard with it, so another process tries the file first."""
    trial = subprocess.run([sys.executable, "-P", "-c", _REHEARSAL, function], input=data, capture_output=True)
    if trial.returncode == _KILLED:
        raise MemoryError
    if trial.returncode not in (0, 1):  # 1 is an ordinary exception, which the real reading will report
        raise ValueError("its header is corrupt")


def _decoded(read: Any, data: bytes, encoding: str | None, **options: bool) -> tuple[pd.DataFrame, Any]:
    try:
        return read(io.BytesIO(data), **({"encoding": encoding} if encoding else {}), **options)
    except Exception as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
            raise InputError(
                "The text in this file cannot be decoded. Name its encoding (--encoding), such as cp1252 or utf-8."
            ) from None
        raise
