"""Whether the limits can hold together for any rule at all, and if not, which of them clash."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.limits.limit import Limit, Measure
from mosic_core.limits.linear import linear_form
from mosic_core.limits.programme import most_members

_MOST_SUBSETS = 200  # beyond this many, the clash is minimal (no limit can be spared) but perhaps not the smallest
_SAMPLE = 5000
_SOLVER_SLACK = 1e-6


@dataclass(frozen=True)
class Clash:
    """The fewest requirements that cannot be met at the size asked for."""

    limits: tuple[Limit, ...]
    overlap: bool  # whether the overlap range is one of them
    largest: int  # members that all the requirements together allow


def eligible_rows(measures: Sequence[Measure], overlap: Mask) -> Mask:
    excluded = [measure.values > 0 for measure in measures if measure.limit.statistic == "exclude"]
    return overlap & ~np.any(excluded, axis=0)


def aggregates(measures: Sequence[Measure]) -> list[Measure]:
    """The limits on the subgroup as a whole. Exclusions are met patient by patient instead."""
    return [measure for measure in measures if measure.limit.statistic != "exclude"]


def largest_subgroup(measures: Sequence[Measure], overlap: Mask, weights: Floats | None = None) -> int:
    constraints = linear_form(aggregates(measures), len(overlap), len(overlap), weights)
    return int(most_members(constraints, eligible_rows(measures, overlap)) + _SOLVER_SLACK)


def find_clash(measures: Sequence[Measure], overlap: Mask, needed: int, weights: Floats | None = None) -> Clash | None:
    if _roomy_on_a_sample(measures, overlap, needed, np.ones(len(overlap)) if weights is None else weights):
        return None
    largest = largest_subgroup(measures, overlap, weights)
    if largest >= needed:
        return None
    everything = tuple(range(len(measures) + 1))  # the last one is the overlap range

    def clashes(chosen: tuple[int, ...]) -> bool:
        limits = [measures[index] for index in chosen if index < len(measures)]
        return largest_subgroup(limits, overlap if len(measures) in chosen else np.ones_like(overlap), weights) < needed

    minimal = everything
    for index in everything:
        if clashes(without := tuple(other for other in minimal if other != index)):
            minimal = without
    smaller = (subset for count in range(1, len(minimal)) for subset in combinations(everything, count))
    tried = (subset for subset, _ in zip(smaller, range(_MOST_SUBSETS), strict=False))
    smallest = next(filter(clashes, tried), minimal)
    limits = tuple(measures[index].limit for index in smallest if index < len(measures))
    return Clash(limits, len(measures) in smallest, largest)


def _roomy_on_a_sample(measures: Sequence[Measure], overlap: Mask, needed: int, weights: Floats) -> bool:
    """Spares a large cohort the full programme when the limits are nowhere near clashing."""
    if len(overlap) < 4 * _SAMPLE:
        return False
    rows = np.random.default_rng(0).random(len(overlap)) < _SAMPLE / len(overlap)
    largest = largest_subgroup([measure.among(rows) for measure in measures], overlap[rows], weights[rows])
    return bool(largest / weights[rows].sum() > needed / len(overlap) + 0.05)
