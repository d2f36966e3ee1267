"""A limit, and the numbers that it puts on each patient."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.errors import InputError
from mosic_core.limits.conditions import UNKNOWN, Condition, check_condition, numeric_column, tests_in, truth

Statistic = Literal["share", "mean", "sum", "exclude", "risk", "excess"]


@dataclass(frozen=True)
class Limit:
    """`low <= statistic(subject) <= high` over the subgroup. An exclusion is a share of at most zero."""

    text: str
    statistic: Statistic
    subject: Condition | str  # a column's name for mean and sum
    low: float | None
    high: float | None

    @property
    def is_band(self) -> bool:
        return self.low is not None and self.high is not None

    @property
    def is_under_treatment(self) -> bool:
        """Whether it is about what treatment would do, so that it needs scores and not just a column."""
        return self.statistic in ("risk", "excess")

    @property
    def purpose(self) -> Literal["safety", "budget", "fairness"]:
        return "budget" if self.statistic == "sum" else "fairness" if self.is_band else "safety"

    @property
    def columns(self) -> tuple[str, ...]:
        if isinstance(self.subject, str):
            return (self.subject,)
        return tuple(dict.fromkeys(test.column for test in tests_in(self.subject)))


@dataclass(frozen=True, eq=False)
class Measure:
    """A limit laid on a sample: what each patient adds, and the bounds for a sample of this size."""

    limit: Limit
    values: Floats
    counted: Mask  # a band leaves out the unknown
    missing: Mask
    low: float | None
    high: float | None
    weights: Floats  # sampling weights
    predicted: Floats | None = None  # under treatment, `values` are noisy scores, and these their smooth predictions
    dilution: Floats | None = None  # there, how many patients it takes to see one treated

    def among(self, rows: Mask | Ints) -> "Measure":
        """The same limit on some of the rows, with a budget prorated."""
        factor = float(self.weights[rows].sum() / self.weights.sum()) if self.limit.statistic == "sum" else 1.0
        low, high = (None if bound is None else bound * factor for bound in (self.low, self.high))
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, low=low, high=high, **arrays)

    def value(self, members: Mask) -> float | None:
        rows = members & self.counted
        total = float((self.values[rows] * self.weights[rows]).sum())
        if self.limit.statistic == "sum":
            return total
        return total / float(self.weights[rows].sum()) if rows.any() else None

    def standard_error(self, weights: Floats | Mask, patient: Ints, bound: float) -> float:
        """Of the statistic in a sample like this one, when its true value lies on the bound."""
        weights = weights * self.weights * self.counted
        total = weights.sum()
        if total == 0:
            return 0.0
        if self.limit.statistic == "sum":
            added = weights * self.values
            return float(np.linalg.norm(np.bincount(patient, added - added.mean())))
        centred = self.values - np.average(self.values, weights=weights)
        seen, of_a_share = float(np.average(centred**2, weights=weights)), max(abs(bound) * (1 - abs(bound)), 0.0)
        if self.dilution is not None:  # with few events among the treated, the spread that is seen is too small
            variance = max(seen, of_a_share * float(np.average(self.dilution, weights=weights)))
        else:
            variance = seen if self.limit.statistic == "mean" else of_a_share
        # A patient's repeated rows are taken to be alike, so they count for less than their number.
        independent = total**2 / np.sum(np.bincount(patient, weights) ** 2)
        return float(np.sqrt(variance / independent))


def check_limit(limit: Limit, frame: pd.DataFrame) -> None:
    try:
        if isinstance(limit.subject, str):
            numeric_column(frame, limit.subject)
        else:
            check_condition(limit.subject, frame)
    except InputError as error:
        raise InputError(f"The limit “{limit.text}” cannot be used. {error}") from None


def measure(limit: Limit, frame: pd.DataFrame, share_of_cohort: float = 1.0, weights: Floats | None = None) -> Measure:
    """Lay the limit on these rows. A budget is prorated by `share_of_cohort`.

    A missing value counts against a one-sided limit: as the condition's bad answer, or as these rows' worst value.
    """
    if limit.is_under_treatment:
        raise ValueError(f"“{limit.text}” is measured by the scores, not by a column")
    if isinstance(limit.subject, str):
        values = frame[limit.subject].to_numpy(dtype=float)
        missing = np.isnan(values)
        known = values[~missing]
        if len(known) == 0:
            raise InputError(f"The limit “{limit.text}” has no known values to go by. Use another column.")
        worst = known.min() if limit.high is None else known.max()
    else:
        values = truth(limit.subject, frame)
        missing = values == UNKNOWN
        worst = 0.0 if limit.high is None else 1.0
    factor = share_of_cohort if limit.statistic == "sum" else 1.0
    return Measure(
        limit=limit,
        values=np.where(missing, worst, values),
        counted=~missing if limit.is_band else np.ones(len(values), dtype=bool),
        missing=missing,
        low=None if limit.low is None else limit.low * factor,
        high=None if limit.high is None else limit.high * factor,
        weights=np.ones(len(values)) if weights is None else weights,
    )
