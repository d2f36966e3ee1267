"""Formats whose columns carry their own types: DataFrames, Parquet, Stata, SPSS and SAS."""

import io
import re
import subprocess
import sys
from typing import Any

import pandas as pd

from mosic_core.common.phrases import listed
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape, check_unpacked_size
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.table import Note
from mosic_core.reading.values.cells import text_of

_READSTAT = {"Stata": "read_dta", "SPSS": "read_sav", "SAS": "read_sas7bdat", "SAS transport": "read_xport"}
_REHEARSAL = """
import io, sys, pyreadstat
rows = {} if sys.argv[1] == "read_sas7bcat" else {"row_limit": 100}
getattr(pyreadstat, sys.argv[1])(io.BytesIO(sys.stdin.buffer.read()), output_format="dict", **rows)
"""
_SAS_DISPLAY_FORMAT = re.compile(r"(?i)(BEST[DX]?|COMMAX?|DOLLARX?|EUROX?|PERCENTN?|NUMX?|[DEFZ])?[\d.]*")
_FEW_CODES = 30


def read_frame(frame: pd.DataFrame) -> RawTable:
    """Rows are taken by position. A named index is data, such as a patient ID; any other is ignored."""
    check_shape(*frame.shape)
    columns = [
        RawColumn(text_of(name), pd.Series(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    for place, name in enumerate(frame.columns):
        title = " ".join(map(text_of, name)) if isinstance(name, tuple) else text_of(name)
        columns.append(RawColumn(title, frame.iloc[:, place].reset_index(drop=True)))
    return RawTable(columns)


def read_parquet(data: bytes) -> RawTable:
    import pyarrow as pa
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns)
    check_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
    table = file.read()
    table.validate(full=True)
    return RawTable(
        [
            RawColumn(name, column.to_pandas(integer_object_nulls=True))
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level_")
        ]
    )


def read_statistical(data: bytes, package: str, encoding: str | None, catalogue: bytes | None = None) -> RawTable:
    import pyreadstat

    if package == "SAS transport" and len(data) % 80:  # it states no row count, so a lost end would go unnoticed
        raise ValueError("it ends within a record")
    read = getattr(pyreadstat, _READSTAT[package])
    _rehearse(data, _READSTAT[package])
    _, about = _decoded(read, data, encoding, metadataonly=True)
    check_shape(about.number_rows or 0, about.number_columns)
    frame, about = _decoded(read, data, encoding)
    value_labels = about.variable_value_labels
    notes: list[Note] = []
    if package.startswith("SAS"):
        value_labels, notes = _sas_labels(frame, about.original_variable_types, catalogue, encoding)
    columns = []
    for place, name in enumerate(about.column_names):
        cells = frame.iloc[:, place]
        if about.readstat_variable_types.get(name) == "float" and cells.dtype.kind == "f":
            cells = cells.astype("float32")
        columns.append(RawColumn(name or "", cells, about.column_names_to_labels.get(name), value_labels.get(name, {})))
    return RawTable(columns, notes)


def _sas_labels(
    frame: pd.DataFrame, formats: dict[str, str | None], catalogue: bytes | None, encoding: str | None
) -> tuple[dict[str, Any], list[Note]]:
    """Each column's value labels, and a warning if some codes have labels that the catalogue does not give."""
    import pyreadstat

    known: dict[str, Any] = {}
    if catalogue:
        _rehearse(catalogue, "read_sas7bcat")
        known = _decoded(pyreadstat.read_sas7bcat, catalogue, encoding)[1].value_labels
    known = {_format_name(name): labels for name, labels in known.items()}
    own = {name: _format_name(text) for name, text in formats.items() if not _SAS_DISPLAY_FORMAT.fullmatch(text or "")}
    coded = (name for name in own if frame[name].dtype.kind == "f" and frame[name].nunique() <= _FEW_CODES)
    notes = []
    if unlabelled := [name for name in coded if own[name] not in known]:
        text = (
            f"The codes in {listed(unlabelled)} have SAS value labels that are not in this file, so they were read as "
            "numbers. To get the labels, put the .sas7bdat and its .sas7bcat catalogue in one .zip."
        )
        notes.append(Note(text, "warning"))
    return {name: known.get(own[name], {}) for name in own}, notes


def _format_name(text: str | None) -> str:
    """Without the width, which a column may add."""
    return (text or "").upper().rstrip("0123456789.")


def _rehearse(data: bytes, function: str) -> None:
    """A damaged header can crash ReadStat, and the dashboard with it, so another process tries the file first."""
    trial = subprocess.run([sys.executable, "-P", "-c", _REHEARSAL, function], input=data, capture_output=True)
    if trial.returncode not in (0, 1):  # 1 is an ordinary exception, which the real reading will report
        raise ValueError("its header is corrupt")


def _decoded(read: Any, data: bytes, encoding: str | None, **options: bool) -> tuple[pd.DataFrame, Any]:
    try:
        return read(io.BytesIO(data), encoding=encoding, **options)
    except Exception as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
            raise InputError(
                "The text in this file cannot be decoded. Name its encoding (--encoding), such as cp1252 or utf-8."
            ) from None
        raise
