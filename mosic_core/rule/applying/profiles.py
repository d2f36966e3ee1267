"""Enough about each training column to notice that a new file differs, and nothing about any one patient."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pydantic import Field

from mosic_core.reading.table import kind_of
from mosic_core.settings import Frozen

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_ENOUGH_ROWS = 20_000
_FEWEST_KNOWN = 10  # the quantiles of fewer values are those values
_MOST_CATEGORIES = 20


class Profile(Frozen):
    """A column's unit is in the rule's glossary."""

    column: str
    missing: float = Field(ge=0, le=1)
    quantiles: tuple[float, float, float, float, float] | None = None
    zero_or_one: bool = False
    categories: tuple[str, ...] = ()  # none where they are so many that they could be IDs


def profiles_of(frame: pd.DataFrame, names: Iterable[str]) -> tuple[Profile, ...]:
    return tuple(_profile(frame[name]) for name in dict.fromkeys(names))


def _profile(column: pd.Series) -> Profile:
    name, missing = str(column.name), round(float(column.isna().mean()), 3)
    if kind_of(column) == "category":
        counts = column.value_counts(sort=False)
        seen = tuple(counts.index[counts > 0])
        few = len(seen) <= min(_MOST_CATEGORIES, counts.sum() / 2)
        return Profile(column=name, missing=missing, categories=seen if few else ())
    values = column.to_numpy(dtype=float)
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_KNOWN:
        return Profile(column=name, missing=missing)
    quantiles = np.quantile(known[:: 1 + len(known) // _ENOUGH_ROWS], QUANTILES)
    return Profile.of(
        column=name,
        missing=missing,
        quantiles=[float(f"{quantile:.4g}") for quantile in quantiles],
        zero_or_one=bool(((known == 0) | (known == 1)).all()),
    )
