"""The one reader: any supported file or DataFrame becomes a Table, or an InputError says why not."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.columns.account import Account, Column
from mosic_core.reading.columns.column_reader import read_column
from mosic_core.reading.dictionary import with_dictionary
from mosic_core.reading.fingerprint import fingerprint_of
from mosic_core.reading.formats.any_file import list_sheets, read_file
from mosic_core.reading.formats.frames import read_frame
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.instructions import Instructions, missing_codes_by_column, settings_by_column
from mosic_core.reading.names import find_column, unique_names
from mosic_core.reading.raw import RawTable
from mosic_core.reading.sources import bare_name, memory_reported
from mosic_core.reading.table import Kind, Note, Table, kind_of
from mosic_core.reading.values.cells import is_blank, text_sample
from mosic_core.reading.values.meanings import tidy
from mosic_core.reading.values.numerals import Convention
from mosic_core.settings import Reading

__all__ = ["list_sheets", "missing_codes_by_column", "read_as_saved", "read_table", "relabel"]

Source: TypeAlias = str | Path | bytes | pd.DataFrame
_WORK_IT_OUT = Reading()


def read_table(
    source: Source,
    reading: Reading = _WORK_IT_OUT,
    *,
    name: str | None = None,
    kinds: Mapping[str, Kind] | None = None,
    glossary: Glossary | None = None,
    categories: Mapping[str, Collection[str]] | None = None,
) -> Table:
    """Read a path, the bytes of an upload called `name`, or a DataFrame. Nothing is written to disk.

    The rest is what a saved rule knows. The columns in `kinds` are read as that kind whatever they look like, with
    the units and codes of `glossary`, and with their `categories` spelt as there.
    """
    if not isinstance(source, Source):
        raise InputError(f"A cohort cannot be read from a {type(source).__name__}. Give a file or a pandas DataFrame.")
    name = bare_name(name or (source if isinstance(source, str | Path) else "cohort"))
    with memory_reported():
        reading = with_dictionary(reading, reading.dictionary) if reading.dictionary else reading
        raw = read_frame(source) if isinstance(source, pd.DataFrame) else read_file(source, reading)
        _drop_padding(raw)
        names, renamed = unique_names([column.name for column in raw.columns])
        instructions = Instructions(reading, names, kinds or {}, glossary or Glossary(), categories or {})
        samples = (text_sample(column.cells) for column in raw.columns)
        convention = Convention.of(samples, reading.decimal, raw.separator)
        columns: list[Column] = []
        for each in names:  # popping frees each column's text as soon as it has been read
            columns += read_column(replace(raw.columns.pop(0), name=each), instructions, convention)
        _name_apart([account for _, account in columns])
        frame = pd.DataFrame({account.name: values for values, account in columns}, copy=False)
    accounts = [account for _, account in columns]
    parts = _parts(accounts)
    if kinds is None:
        for wanted in (*reading.categorical, *reading.numeric):
            find_column(wanted, list(dict.fromkeys([*frame.columns, *parts])), "named in --categorical or --numeric")
    table = Table(
        name,
        frame,
        reading,
        labels={account.name: account.label for account in accounts if account.label},
        notes=(_summary(frame), *raw.notes, *renamed, *_changes(accounts, instructions), *_unused(instructions, frame)),
        simulated="simulated" in name.casefold(),
        bounded=tuple(account.name for account in accounts if account.has_extras),
        units={account.name: account.unit for account in accounts if account.unit},
        value_labels={account.name: account.value_labels for account in accounts if account.value_labels},
        dates=tuple(account.name for account in accounts if account.is_date),
        parts=parts,
    )
    return relabel(table, reading)


def read_as_saved(source: Source, reading: Reading, saved_fingerprint: str, name: str | None = None) -> Table:
    """The table that a study was made from, even if today's reader would read its file differently.

    If no edition of the reader gives that fingerprint, the file is another, and is read as usual.
    """
    for edition in (reading.edition, 3 - reading.edition):
        with suppress(InputError):
            table = read_table(source, reading.but(edition=edition), name=name)
            if fingerprint_of(table) == saved_fingerprint:
                return table
    return read_table(source, reading, name=name)


def relabel(table: Table, reading: Reading) -> Table:
    """The table with the labels and units of `reading.columns`. An empty one removes the file's."""
    labels, units = dict(table.labels), dict(table.units)
    for name, setting in settings_by_column(reading, list(table.frame.columns)).items():
        labels[name] = labels.get(name, "") if setting.label is None else tidy(setting.label)
        units[name] = units.get(name, "") if setting.unit is None else tidy(setting.unit)
    labels, units = ({name: text for name, text in texts.items() if text} for texts in (labels, units))
    return replace(table, reading=reading, labels=labels, units=units)


def _drop_padding(raw: RawTable) -> None:
    """Drop columns with neither a name nor a value, and refuse a table with nothing left."""
    columns = [column for column in raw.columns if tidy(column.name) or not is_blank(column.cells)]
    if not columns or not len(columns[0].cells):
        raise InputError("The table has no rows of data. It needs a row of column names, then one row per patient.")
    if len({len(column.cells) for column in columns}) > 1:
        raise InputError("The table's columns differ in length. Save it as a plain table, with one value per cell.")
    check_shape(len(columns[0].cells), len(columns))
    if dropped := len(raw.columns) - len(columns):
        raw.notes.append(Note(f"Skipped {counted(dropped, 'empty column')}.", kind="layout"))
    raw.columns = columns


def _name_apart(accounts: Sequence[Account]) -> None:
    """A part such as "bp_systolic" gives way to a column of the file that has its name."""
    own_first = sorted(accounts, key=lambda account: account.part_of is not None)
    for account, name in zip(own_first, unique_names([account.name for account in own_first])[0], strict=True):
        account.name = name


def _parts(accounts: Sequence[Account]) -> dict[str, tuple[str, ...]]:
    parts: dict[str, tuple[str, ...]] = {}
    names = {account.name for account in accounts}
    for account in accounts:
        if whole := account.part_of:
            parts[whole] = (*parts.get(whole, (whole,) if whole in names else ()), account.name)
    return parts


def _unused(instructions: Instructions, frame: pd.DataFrame) -> list[Note]:
    described = instructions.reading.columns
    if len(described) < 2 or instructions.kinds or settings_by_column(instructions.reading, list(frame.columns)):
        return []
    text = f"The dictionary describes none of the file's columns, but {listed((each.name for each in described), 4)}."
    return [Note(f"{text} Check that the two belong together.", "warning", kind="dictionary")]


def _summary(frame: pd.DataFrame) -> Note:
    kinds = Counter(kind_of(column) for _, column in frame.items())
    missing = sum(int(column.isna().sum()) for _, column in frame.items())
    return Note(
        f"Read {counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')} ({kinds['number']:,} of numbers, "
        f"{kinds['category']:,} of categories), with {counted(missing, 'missing value')}.",
        kind="summary",
    )


def _changes(accounts: Sequence[Account], instructions: Instructions) -> list[Note]:
    notes = []
    if commas := [account.name for account in accounts if account.has_decimal_commas]:
        notes.append(
            Note(f"Read decimal commas in {counted(len(commas), 'column')}: {listed(commas)}.", kind="decimal mark")
        )
    if grouped := [account.name for account in accounts if account.has_thousands]:
        notes.append(
            Note(
                f"Read thousands separators in {counted(len(grouped), 'column')}: {listed(grouped)}.",
                kind="decimal mark",
            )
        )
    for code in dict.fromkeys(code for codes in instructions.missing_codes.values() for code in codes):
        found = {account.name: account.codes_found[code] for account in accounts if account.codes_found[code]}
        where = f"{counted(sum(found.values()), 'time')}, in {listed(found)}" if found else "nowhere: it does not occur"
        notes.append(Note(f"Read the code {quoted(code)} as missing {where}.", kind="declared missing"))
    return notes + [note for account in accounts for note in account.notes]
