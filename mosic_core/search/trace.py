"""The record of a search, step by step, as it really ran."""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.limits.linear import TOLERANCE
from mosic_core.rule.criteria import Criteria
from mosic_core.search.problem import Problem
from mosic_core.settings import Frozen

OVERLAP = "Overlap"


class Phase(Frozen):
    """Each series has one entry per step. Violations are scaled to order one; 0 means that the limit holds."""

    name: str  # "γ-GDA" or "Finishing"
    objective: tuple[float, ...]  # the subgroup's mean training score, as a benefit on the outcome's scale
    size: tuple[float, ...]  # of the hard rule
    soft_size: tuple[float, ...] = ()  # the mean of S; γ-GDA only
    violations: dict[str, tuple[float, ...]]  # of the hard rule
    multipliers: dict[str, tuple[float, ...]]  # for overlap, the mean over the patients outside the range


@dataclass(frozen=True)
class Searched:
    criteria: Criteria
    phases: tuple[Phase, ...]


def series(values: Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.5g}") for value in np.nan_to_num(values).tolist())


def named_series(names: tuple[str, ...], steps: Floats) -> dict[str, tuple[float, ...]]:
    return {name: series(steps[:, index]) for index, name in enumerate(names)}


def finishing_phase(problem: Problem, totals: Floats, multipliers: Floats) -> Phase:
    """`totals` are, per step and per training row, the members' target and then their coefficients."""
    constraints = problem.constraints
    size = -totals[:, 1]
    excess = (totals[:, 1:] - constraints.bounds / len(problem) - TOLERANCE) * len(problem) / constraints.fewest
    return Phase(
        name="Finishing",
        objective=series(problem.centre + problem.scale * totals[:, 0] / np.maximum(size, TOLERANCE)),
        size=series(size),
        violations=named_series(constraints.names, np.maximum(excess, 0)),
        multipliers=named_series(constraints.names, multipliers),
    )
