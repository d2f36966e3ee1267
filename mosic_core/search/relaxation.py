"""The linear programme in which any patient may be picked at will, or in part. No rule can do better."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from mosic_core.common.arrays import Floats, Mask
from mosic_core.limits.linear import Constraints


@dataclass(frozen=True, eq=False)
class Relaxation:
    members: Floats
    value: float  # their mean target
    multipliers: Floats  # of the constraints, for the objective Σ weight (target − value) S

    def reward(self, target: Floats, constraints: Constraints) -> Floats:
        """What each patient is worth, for each unit of weight, once the limits are paid for: positive for members."""
        weights = -constraints.coefficients[0]
        return target - self.value - self.multipliers @ constraints.coefficients / np.where(weights > 0, weights, 1.0)


def relax(target: Floats, constraints: Constraints, eligible: Mask) -> Relaxation | None:
    """None if the constraints cannot hold together."""
    weights = -constraints.coefficients[0]
    top = leading(target, weights, eligible, constraints.fewest)
    if top @ weights < constraints.fewest * (1 - 1e-12):
        return None
    best, multipliers = float(np.average(target, weights=top * weights)), np.zeros(len(constraints.bounds))
    if (constraints.excess(top)[1:] <= 0).all():
        multipliers[0] = best - target[top > 0].min()
        return Relaxation(top, best, multipliers)
    # Measured against the best mean there is, no patient is worth adding beyond the size that is needed.
    solution = linprog(
        weights * (best - target),
        A_ub=constraints.coefficients,
        b_ub=constraints.bounds,
        bounds=np.column_stack([np.zeros(len(target)), eligible]),
        options={"presolve": False},  # with so few constraints, presolving takes longer than solving
    )
    if not solution.success:
        return None
    value = float(np.average(target, weights=solution.x * weights))
    multipliers = -solution.ineqlin.marginals
    multipliers[0] = max(multipliers[0] - (best - value), 0.0)
    return Relaxation(solution.x, value, multipliers)


def leading(score: Floats, weights: Floats, eligible: Mask, size: float) -> Floats:
    """1 for the eligible rows of the highest score, until their weights reach `size`, and 0 for the others."""
    rows = np.flatnonzero(eligible & (weights > 0))
    rows = rows[np.argsort(-score[rows], kind="stable")]
    members = np.zeros(len(score))
    members[rows[: np.searchsorted(np.cumsum(weights[rows]), size) + 1]] = 1
    return members
