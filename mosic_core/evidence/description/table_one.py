"""Table 1: two groups of patients, covariate by covariate."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mosic_core.cohort.design import pooled
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Mask
from mosic_core.evidence.checks.balance import standardised_difference
from mosic_core.reading.table import kind_of
from mosic_core.settings import Frozen


class Spread(Frozen):
    median: float
    lower_quartile: float
    upper_quartile: float


class Count(Frozen):
    count: int
    share: float  # of those whose value is known


class Characteristic(Frozen):
    column: str
    level: str | None  # the category counted; None for a measurement
    groups: tuple[Spread | Count | None, Spread | Count | None]  # None where no value is known
    missing: tuple[int, int]
    difference: float | None  # absolute, standardised, unweighted


class TableOne(Frozen):
    titles: tuple[str, str]
    sizes: tuple[int, int]
    rows: tuple[Characteristic, ...]


def by_arm(cohort: Cohort) -> TableOne:
    titles = (f"Treated: {cohort.treated_label}", f"Control: {cohort.control_label}")
    return table_one(cohort.frame, cohort.covariates, cohort.treated, ~cohort.treated, titles)


def against_rest(cohort: Cohort, members: Mask, rows: Mask) -> TableOne:
    """The subgroup against the other patients, among these rows."""
    return table_one(cohort.frame, cohort.covariates, members & rows, ~members & rows, ("Subgroup", "The rest"))


def table_one(
    frame: pd.DataFrame, columns: Sequence[str], first: Mask, second: Mask, titles: tuple[str, str]
) -> TableOne:
    rows = []
    for name in columns:
        known = frame[name].notna().to_numpy()
        missing = (int((first & ~known).sum()), int((second & ~known).sum()))
        for level, values in _levels(frame[name]):
            one, other = values[first & known], values[second & known]
            groups = (_summary(one, level), _summary(other, level))
            rows.append(
                Characteristic(
                    column=name, level=level, groups=groups, missing=missing, difference=_difference(one, other)
                )
            )
    return TableOne(titles=titles, sizes=(int(first.sum()), int(second.sum())), rows=tuple(rows))


def _levels(column: pd.Series) -> Iterator[tuple[str | None, Floats]]:
    if kind_of(column) == "category":
        column = pooled(column)
        codes = column.cat.codes.to_numpy()
        for code, label in enumerate(column.cat.categories):
            yield label, (codes == code).astype(float)
    else:
        values = column.to_numpy()
        is_flag = np.all((values == 0) | (values == 1) | np.isnan(values))
        yield "1" if is_flag else None, values


def _summary(values: Floats, level: str | None) -> Spread | Count | None:
    if not len(values):
        return None
    if level is not None:
        return Count(count=int(values.sum()), share=values.mean())
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    return Spread(median=median, lower_quartile=lower, upper_quartile=upper)


def _difference(one: Floats, other: Floats) -> float | None:
    if not len(one) or not len(other):
        return None
    values = np.concatenate([one, other])
    values = values / (np.abs(values).max() or 1.0)  # squares of huge values would overflow
    return standardised_difference(values, np.arange(len(values)) < len(one), np.ones(len(values)))
