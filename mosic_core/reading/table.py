"""A file as read, with the notes on what was done to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from mosic_core.reading.glossary import Glossary, Term
from mosic_core.settings import Fix, Reading

Kind = Literal["number", "category"]


@dataclass(frozen=True)
class Note:
    """Something that was read, changed or dropped ("info"), is doubtful ("warning") or spoils the result ("alarm")."""

    text: str
    level: Literal["info", "warning", "alarm"] = "info"
    column: str | None = None
    kind: str = ""  # what it is about, such as "missing code", so that no code depends on the wording
    remedies: tuple[Fix, ...] = ()  # each settles the doubt by itself


@dataclass(frozen=True, eq=False)
class Table:
    """A file as read.

    `frame` has a RangeIndex, so position + 1 is the row number that users see. Every column is either float64, finite
    or NaN, or a Categorical of strings, sorted by `label_key` and with no two that share a key.
    """

    name: str
    frame: pd.DataFrame
    reading: Reading = field(default_factory=Reading)
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    simulated: bool = False
    bounded: tuple[str, ...] = ()  # the number columns with more than a number in some cells, as in "> 89" or "2.4 H"
    units: Mapping[str, str] = field(default_factory=dict)
    # Each code with its label, in order. The frame holds the codes of a scale, and the labels of categories.
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    dates: tuple[str, ...] = ()  # the columns known to hold dates or times of day, whether as text or as numbers
    parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a column of the file: those that it became

    @property
    def glossary(self) -> Glossary:
        halves: dict[str, dict[str, Any]] = {
            name: {"source": source, "part": place}
            for source, names in self.parts.items()
            for place, name in enumerate(names)
            if name in self.bounded and source not in names
        }
        terms = (
            Term(
                column=name,
                label=self.labels.get(name),
                unit=self.units.get(name),
                values=tuple(self.value_labels.get(name, {}).items()),
                **halves.get(name, {}),
            )
            for name in self.frame.columns
            if name in self.labels or name in self.units or name in self.value_labels or name in halves
        )
        return Glossary(terms=tuple(terms))


def kind_of(column: pd.Series) -> Kind:
    return "category" if isinstance(column.dtype, pd.CategoricalDtype) else "number"


def label_key(label: str) -> str:
    """Labels that differ only in letter case or spacing are one category."""
    return " ".join(label.split()).casefold()
