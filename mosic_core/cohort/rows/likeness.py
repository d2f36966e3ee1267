"""How alike the rows of a table are, measured cheaply enough for a million of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats, Ints
from mosic_core.reading.names import words_of
from mosic_core.reading.table import kind_of

SAME = 0.9  # the agreement beyond chance at which a column counts as the same in both rows of a pair
_MOST_COLUMNS = 32
_FEWEST_DIFFERENCES = 6  # that chance would give; with fewer, agreement shows nothing
FEWEST_GROUPS = 20
_SAMPLE = 20_000
_MOST_PAIRS = 500
_AGE = r"age|âge|alter|edad|età|idade|leeftijd|年[齢龄齡]|birth\w*|dob|yob"
_PERSONAL = re.compile(
    rf"\b({_AGE}|sex[eo]?|sesso|gender|geschlecht|geslacht|性[別别]|male|female|height|race|ethnic\w*)\b"
)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Rows, by position, that may be the same patient's."""

    first: Ints
    second: Ints

    def __len__(self) -> int:
        return len(self.first)

    def agreement(self, column: pd.Series) -> float:
        """Cohen's kappa: 1 if the pairs always agree, 0 if only by chance, and NaN if it cannot be told."""
        values = numbers_of(column, np.concatenate([self.first, self.second])).reshape(2, -1)
        one, other = values[:, ~np.isnan(values).any(axis=0)]
        counts = np.unique(np.concatenate([one, other]), return_counts=True)[1]
        by_chance = float(np.sum((counts / max(counts.sum(), 1)) ** 2))
        if (1 - by_chance) * len(one) < _FEWEST_DIFFERENCES:
            return np.nan
        return (float(np.mean(one == other)) - by_chance) / (1 - by_chance)


def pairs_by(column: pd.Series) -> Pairs | None:
    """The first and last row of each group, in the order of the column's values. None if few values recur."""
    rows, starts = grouped(column)
    ends = np.append(starts[1:], len(rows)) - 1
    several = np.flatnonzero(ends > starts)
    several = several[:: 1 + len(several) // _MOST_PAIRS]
    return Pairs(rows[starts[several]], rows[ends[several]]) if len(several) >= FEWEST_GROUPS else None


def grouped(column: pd.Series) -> tuple[Ints, Ints]:
    """Rows sorted by value, and where each value starts. Of a large table, only some whole groups."""
    rows = np.arange(len(column))
    if len(column) > _SAMPLE:
        rows = np.flatnonzero(hashes_of(column) < np.uint64(2**64 * _SAMPLE // len(column)))[: 10 * _SAMPLE]
    values = numbers_of(column, rows)
    order = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    return rows[order], np.flatnonzero(np.diff(values[order], prepend=np.nan) != 0)


def share_an_age(frame: pd.DataFrame, name: str) -> bool:
    """Whether rows with the same value are of one age, as when a "hospital number" is the patient's own."""
    ages = [other for other in frame.columns if re.fullmatch(_AGE, "".join(words_of(other)[:1]))]
    pairs = pairs_by(frame[name]) if ages else None
    return pairs is not None and any(pairs.agreement(frame[age]) >= SAME for age in ages)


def numbers_of(column: pd.Series, rows: Ints | slice = slice(None)) -> Floats:
    """A category as its place, and NaN for what is missing."""
    values = column.array
    if isinstance(values, pd.Categorical):
        codes = values.codes[rows]
        return np.where(codes < 0, np.nan, codes)
    return column.to_numpy()[rows]


def hashes_of(column: pd.Series, salt: int = 0) -> np.ndarray:
    """64 well-mixed bits for each value (the finaliser of SplitMix64)."""
    values = numbers_of(column)
    bits = np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64) + np.uint64(
        0x9E3779B97F4A7C1 * (salt + 1) % 2**64
    )
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits


def is_personal(name: str) -> bool:
    """Age, sex and the like, which a hospital's patients do not share."""
    return _PERSONAL.search(" ".join(words_of(name))) is not None


def telling_columns(names: Sequence[str]) -> list[str]:
    """Enough to tell patients apart. Baseline columns usually come first."""
    return sorted(names, key=lambda name: not is_personal(name))[:_MOST_COLUMNS]


def is_discrete(column: pd.Series) -> bool:
    if kind_of(column) == "category":
        return True
    start = column.to_numpy()[:1000]
    return not (start % 1 > 0).any()
