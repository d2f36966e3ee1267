"""What was found and changed in one column."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from mosic_core.common.arrays import Floats
from mosic_core.common.phrases import quoted
from mosic_core.reading.table import Note
from mosic_core.settings import Fix


@dataclass
class Account:
    name: str
    label: str | None = None
    unit: str | None = None
    value_labels: dict[str, str] = field(default_factory=dict)
    is_date: bool = False
    part_of: str | None = None
    notes: list[Note] = field(default_factory=list)
    codes_found: Counter[str] = field(default_factory=Counter)  # the user's missing codes
    has_decimal_commas: bool = False
    has_thousands: bool = False
    has_extras: bool = False  # beside its numbers: bounds, units or flags

    @property
    def title(self) -> str:
        """All that the column is called."""
        return f"{self.name} {self.label or ''}"

    def note(self, kind: str, text: str, *remedies: Fix, warn: bool = False) -> None:
        self.notes.append(
            Note(f"Column {quoted(self.name)} {text}", "warning" if warn else "info", self.name, kind, remedies)
        )

    def read_as(self, setting: str) -> Fix:
        label = "Read as numbers" if setting == "numeric" else "Read as categories"
        return Fix(label=label, setting=setting, value=self.name)


Column = tuple[Floats | pd.Categorical, Account]
