"""What a format's reader hands over: named columns whose values are not yet interpreted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from mosic_core.reading.table import Note

Cells: TypeAlias = pd.Series | pa.ChunkedArray  # the latter holds the strings of a text file


@dataclass(frozen=True)
class Calendar:
    """How software counts dates: steps of so many seconds, or of so many months, since a day."""

    start: str
    seconds: float = 86_400
    months: int = 0
    has_time: bool = False


@dataclass
class RawColumn:
    name: str
    cells: Cells
    label: str | None = None
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    unit: str | None = None
    is_ordinal: bool = False  # the file says that its codes or categories are in order
    calendar: Calendar | None = None  # if the cells are numbers that count dates
    is_date: bool = False
    part_of: str | None = None  # the file's column, if that held several


@dataclass
class RawTable:
    columns: list[RawColumn]
    notes: list[Note] = field(default_factory=list)
    separator: str | None = None  # of a text file; it hints at the decimal mark
