"""R data files: .rda, .RData and .rds."""

import warnings
from typing import TYPE_CHECKING

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.names import choose_sheet
from mosic_core.reading.raw import RawTable
from mosic_core.reading.table import Note
from mosic_core.settings import Reading

if TYPE_CHECKING:
    from mosic_core.reading.formats.r_objects import Vector


def object_names(data: bytes) -> list[str]:
    return [name for name in _tables(data, None) if name]


def read_r(data: bytes, reading: Reading) -> RawTable:
    from mosic_core.reading.formats.r_objects import columns_of

    tables = _tables(data, reading.encoding)
    name = "" if "" in tables else choose_sheet(list(tables), reading.sheet, "data frame")
    notes = [Note(f"Read the data frame {quoted(name)}.", kind="sheet")] if name else []
    unread: list[str] = []
    columns = list(columns_of(tables[name], "", reading.edition, unread))
    if unread:
        text = f"Could not read {listed(unread)}, in which a cell is not one number or text. Convert it in R if needed."
        notes.append(Note(text, "warning", kind="unread"))
    return RawTable(columns, notes)


def _tables(data: bytes, encoding: str | None) -> "dict[str, Vector]":
    """The data frames by name, or else the matrices with column names. The one in an .rds file has no name."""
    from mosic_core.reading.formats.r_objects import Vector
    from mosic_core.reading.formats.r_parser import parse

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parse(data)
    except RecursionError:
        raise InputError(
            "An object in this R file is nested too deeply. Save the cohort alone, with saveRDS(cohort, ...)."
        ) from None
    content = Vector(parsed.object, encoding or parsed.extra.encoding or "utf-8")
    objects = [("", content)] if content.is_frame or content.column_names else content.items()
    frames = {name: item for name, item in objects if item.is_frame}
    if not (tables := frames or {name: item for name, item in objects if item.column_names}):
        held = f", only {listed(names)}" if (names := [name for name, _ in objects if name]) else ""
        raise InputError(
            f"The R file holds no data frame{held}. Save the cohort with saveRDS(as.data.frame(cohort), ...)."
        )
    return tables
