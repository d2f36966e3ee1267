"""What a format's reader hands over: named columns whose values are not yet interpreted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from mosic_core.reading.table import Note

Cells: TypeAlias = pd.Series | pa.ChunkedArray  # the latter holds the strings of a text file


@dataclass
class RawColumn:
    name: str
    cells: Cells
    label: str | None = None
    value_labels: Mapping[Any, str] = field(default_factory=dict)


@dataclass
class RawTable:
    columns: list[RawColumn]
    notes: list[Note] = field(default_factory=list)
    separator: str | None = None  # of a text file; it hints at the decimal mark
