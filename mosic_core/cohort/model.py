"""A cohort with its roles settled."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.table import Note
from mosic_core.settings import Reading, Roles


@dataclass(frozen=True)
class Dropped:
    """One step of the cohort flow: rows that were set aside, counted by arm."""

    reason: str
    by_arm: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Cohort:
    """The rows that can be analysed. `frame` keeps every column of the table, since a limit may use any of them."""

    name: str
    frame: pd.DataFrame
    rows: Ints  # each row's number in the file, from 1
    rows_read: int
    reading: Reading
    roles: Roles
    covariates: tuple[str, ...]
    treated: Mask
    outcome: Floats  # 0 or 1 if binary; with `time`, whether follow-up ended in the event, at any time
    binary: bool
    time: Floats | None
    patient: Ints  # 0, 1, 2 … in order of first appearance; one patient's rows share a number
    treated_label: str
    control_label: str
    outcome_label: str  # such as "death by day 7" or "weight gain"; "dth30 = Yes" if the column has no label
    fingerprint: str  # SHA-256 of the table's values, the same in every file format
    glossary: Glossary = field(default_factory=Glossary)
    competing: Mask | None = None  # with `time`: follow-up ended in something that rules the event out
    site: Ints | None = None  # 0, 1, 2 …, before any pooling; the column is no covariate, and no rule asks about it
    weights: Floats | None = None  # sampling weights: positive, with a mean of 1
    negative_control: Floats | None = None  # 0 or 1, or a measurement; NaN where unknown
    left_out: Mapping[str, str] = field(default_factory=dict)  # column: reason
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[Note, ...] = ()
    simulated: bool = False
    bounded: tuple[str, ...] = ()  # the columns with values such as "> 89"

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def sign(self) -> int:
        """Turns an effect on the outcome into a benefit."""
        return 1 if self.roles.better == "higher" else -1

    @property
    def outcome_unit(self) -> str:
        """Such as "kg". An event has none."""
        return "" if self.binary else self.glossary.unit(self.roles.outcome)
