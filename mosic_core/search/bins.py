"""Covariates in bins whose edges are round numbers, so the tree that is searched is the tree that is exported."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.conditions import Compare

MAX_BINS = 128  # the missing value's included
_QUANTILES = 64


@dataclass(frozen=True, eq=False)
class Bins:
    """A column's bins are numbered from 0, and the one after the last holds its missing values."""

    columns: tuple[Column, ...]
    cuts: tuple[tuple[float, ...], ...]  # bin b of a number holds the values up to and including cuts[b]
    codes: Ints  # [column, row]

    @cached_property
    def categorical(self) -> Mask:
        return np.array([isinstance(column, CategoryColumn) for column in self.columns])

    @cached_property
    def counts(self) -> Ints:
        return np.array([_count(column, cuts) for column, cuts in zip(self.columns, self.cuts, strict=True)])

    def take(self, rows: Ints) -> "Bins":
        return replace(self, codes=self.codes.take(rows, axis=1))

    def only(self, positions: Sequence[int]) -> "Bins":
        """These columns, in this order."""
        columns, cuts = tuple(self.columns[at] for at in positions), tuple(self.cuts[at] for at in positions)
        return Bins(columns, cuts, self.codes[list(positions)])

    def cut_at(self, comparisons: Iterable[Compare], values: Floats) -> "Bins":
        """Add the limits' own thresholds, so that a tree can split exactly where a limit does."""
        position = {column.name: index for index, column in enumerate(self.columns)}
        cuts, codes = list(self.cuts), self.codes.copy()
        for test in comparisons:
            index = position.get(test.column)
            if index is None or len(cuts[index]) >= MAX_BINS - 2:
                continue
            column, cut = values[:, index], test.number
            if test.relation in ("<", ">=") and (column < cut).any():
                cut = roundest(column[column < cut].max(), cut)
            cuts[index] = tuple(sorted({*cuts[index], cut}))
            codes[index] = _codes(column, self.columns[index], cuts[index])
        return Bins(self.columns, tuple(cuts), codes)


def bin_values(values: Floats, columns: Sequence[Column]) -> Bins:
    cuts = [() if isinstance(column, CategoryColumn) else _cuts(values[:, i]) for i, column in enumerate(columns)]
    codes = [_codes(values[:, i], column, cuts[i]) for i, column in enumerate(columns)]
    return Bins(tuple(columns), tuple(cuts), np.array(codes))


def roundest(low: float, high: float) -> float:
    """The number in [low, high) that takes the fewest digits to write."""
    if low <= 0 < high:
        return 0.0
    largest = math.floor(math.log10(max(abs(low), abs(high))))
    for exponent in range(largest, max(largest - 16, -300), -1):
        for step, power in ((1, exponent), (5, exponent - 1)):
            near = math.ceil(low / (step * 10.0**power))
            for multiple in (near - 1, near):
                if low <= (candidate := float(f"{multiple * step}e{power}")) < high:
                    return candidate
    return float(low)


def _cuts(column: Floats) -> tuple[float, ...]:
    known = np.sort(column[~np.isnan(column)])
    edges = np.unique(known)
    if len(edges) > _QUANTILES:
        edges = np.unique(known[np.linspace(0, len(known) - 1, _QUANTILES + 1).astype(int)])
    return tuple(roundest(low, high) for low, high in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))


def _count(column: Column, cuts: tuple[float, ...]) -> int:
    return len(column.categories) if isinstance(column, CategoryColumn) else len(cuts) + 1


def _codes(values: Floats, column: Column, cuts: tuple[float, ...]) -> Ints:
    known = values if isinstance(column, CategoryColumn) else np.searchsorted(cuts, values)
    return np.where(np.isnan(values), _count(column, cuts), known).astype(np.uint8)
