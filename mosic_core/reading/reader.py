"""The one reader: any supported file or DataFrame becomes a Table, or an InputError says why not."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.formats import r_data, workbook
from mosic_core.reading.formats import statistical as typed_formats
from mosic_core.reading.formats.delimited import read_delimited
from mosic_core.reading.names import find_name, unique_names
from mosic_core.reading.raw import RawTable
from mosic_core.reading.sources import bare_name, damage_reported, load, sas_with_catalogue
from mosic_core.reading.table import Kind, Note, Table, kind_of
from mosic_core.reading.values.cells import is_blank, text_sample
from mosic_core.reading.values.columns import ColumnReader
from mosic_core.reading.values.meanings import tidy
from mosic_core.reading.values.numerals import Convention
from mosic_core.settings import Reading

_WORK_IT_OUT = Reading()


def read_table(
    source: str | Path | bytes | pd.DataFrame,
    reading: Reading = _WORK_IT_OUT,
    *,
    name: str | None = None,
    kinds: Mapping[str, Kind] | None = None,
) -> Table:
    """Read a path, the bytes of an upload called `name`, or a DataFrame. Nothing is written to disk.

    The columns in `kinds` are read as that kind whatever they look like, as a saved rule needs.
    """
    if not isinstance(source, str | Path | bytes | pd.DataFrame):
        raise InputError(f"A cohort cannot be read from a {type(source).__name__}. Give a file or a pandas DataFrame.")
    name = bare_name(name or (source if isinstance(source, str | Path) else "cohort"))
    raw = typed_formats.read_frame(source) if isinstance(source, pd.DataFrame) else _read_file(source, reading)
    _drop_padding(raw)
    names, renamed = unique_names([column.name for column in raw.columns])
    labels = {name: tidy(column.label) for name, column in zip(names, raw.columns, strict=True) if column.label}
    convention = Convention.of((text_sample(column.cells) for column in raw.columns), reading.decimal, raw.separator)
    kind_by_name = {find_name(column, names): kind for column, kind in (kinds or {}).items()}
    kind_by_name.update((kinds or {}).items())  # an exact name outranks one in another letter case
    codes = missing_codes_by_column(reading.missing, names)
    readers = [ColumnReader(column, kind_by_name.get(column), codes[column], convention) for column in names]
    # Popping frees each column's text as soon as it has been read.
    frame = pd.DataFrame({reader.name: reader.read(raw.columns.pop(0)) for reader in readers}, copy=False)
    notes = (_summary(frame), *raw.notes, *renamed, *_changes(readers))
    bounded = tuple(reader.name for reader in readers if reader.has_bounds)
    return Table(name, frame, reading, labels, notes, simulated="simulated" in name.casefold(), bounded=bounded)


def list_sheets(source: str | Path | bytes) -> list[str]:
    """The sheets or R data frames that `Reading.sheet` can choose from."""
    data, kind = load(source)
    with damage_reported(kind):
        return workbook.sheet_names(data) if kind == "Excel" else r_data.object_names(data) if kind == "R" else []


def _read_file(source: str | Path | bytes, reading: Reading) -> RawTable:
    data, kind = load(source)
    if kind == "text":
        return read_delimited(data, reading.encoding)
    with damage_reported(kind):
        if kind == "Excel":
            return workbook.read_workbook(data, reading.sheet)
        if kind == "Parquet":
            return typed_formats.read_parquet(data)
        if kind == "R":
            return r_data.read_r(data, reading.sheet, reading.encoding)
        if kind == "zipped SAS":
            data, catalogue = sas_with_catalogue(data)
            return typed_formats.read_statistical(data, "SAS", reading.encoding, catalogue)
        return typed_formats.read_statistical(data, kind, reading.encoding)


def _drop_padding(raw: RawTable) -> None:
    """Drop columns with neither a name nor a value, and refuse a table with nothing left."""
    columns = [column for column in raw.columns if tidy(column.name) or not is_blank(column.cells)]
    if not columns or not len(columns[0].cells):
        raise InputError("The table has no rows of data. It needs a row of column names, then one row per patient.")
    if len({len(column.cells) for column in columns}) > 1:
        raise InputError("The table's columns differ in length. Save it as a plain table, with one value per cell.")
    check_shape(len(columns[0].cells), len(columns))
    if dropped := len(raw.columns) - len(columns):
        raw.notes.append(Note(f"Skipped {counted(dropped, 'empty column')}."))
    raw.columns = columns


def missing_codes_by_column(codes: Sequence[str], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each column's codes. "status=9" is the code 9 in the column "status" alone; any other applies everywhere."""
    by_column: dict[str, tuple[str, ...]] = dict.fromkeys(names, ())
    for code in dict.fromkeys(codes):
        prefix, _, value = code.rpartition("=")
        column = find_name(prefix, names) if prefix else None
        for name in [column] if column else names:
            by_column[name] += (value.strip() if column else code,)
    return by_column


def _summary(frame: pd.DataFrame) -> Note:
    kinds = Counter(kind_of(column) for _, column in frame.items())
    missing = sum(int(column.isna().sum()) for _, column in frame.items())
    return Note(
        f"Read {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')} ({kinds['number']:,} of numbers, "
        f"{kinds['category']:,} of categories), with {counted(missing, 'missing value')}.",
        kind="summary",
    )


def _changes(readers: Sequence[ColumnReader]) -> list[Note]:
    notes = []
    if commas := [reader.name for reader in readers if reader.has_decimal_commas]:
        notes.append(Note(f"Read decimal commas in {counted(len(commas), 'column')}: {listed(commas)}."))
    if grouped := [reader.name for reader in readers if reader.has_thousands]:
        notes.append(Note(f"Read thousands separators in {counted(len(grouped), 'column')}: {listed(grouped)}."))
    for code in dict.fromkeys(code for reader in readers for code in reader.missing_codes):
        found = {reader.name: reader.codes_found[code] for reader in readers if reader.codes_found[code]}
        where = f"{counted(sum(found.values()), 'time')}, in {listed(found)}" if found else "nowhere: it does not occur"
        notes.append(Note(f"Read the code {quoted(code)} as missing {where}."))
    return notes + [note for reader in readers for note in reader.notes]
