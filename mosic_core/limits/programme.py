"""Linear programmes over patients, where a patient may be partly in the subgroup. No rule can do better."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from mosic_core.common.arrays import Floats, Mask
from mosic_core.limits.linear import Constraints

_HIGHS = {"presolve": False}  # with so few rows, presolving takes longer than solving


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best subgroup if any patient could be picked at will."""

    members: Floats
    value: float  # its mean target
    multipliers: Floats  # of the constraints, for the objective Σ (target − value) S

    def reward(self, target: Floats, constraints: Constraints) -> Floats:
        """What each patient is worth once the limits are paid for: positive for members."""
        return target - self.value - self.multipliers @ constraints.coefficients


def relax(target: Floats, constraints: Constraints, eligible: Mask) -> Relaxation | None:
    """None if the constraints cannot hold together."""
    ranked = np.sort(target[eligible])[::-1]
    if len(ranked) < constraints.fewest:
        return None
    top = ranked[: max(int(np.ceil(constraints.fewest)), 1)]
    if len(constraints.bounds) == 1:
        return Relaxation(1.0 * (eligible & (target >= top[-1])), top.mean(), np.array([top.mean() - top[-1]]))
    # Measured against the best mean there is, no patient is worth adding beyond the size that is needed.
    solution = linprog(
        top.mean() - target,
        A_ub=constraints.coefficients,
        b_ub=constraints.bounds,
        bounds=np.column_stack([np.zeros(len(target)), eligible]),
        options=_HIGHS,
    )
    if not solution.success:
        return None
    value = float(np.average(target, weights=solution.x))
    multipliers = -solution.ineqlin.marginals
    multipliers[0] = max(multipliers[0] - (top.mean() - value), 0.0)
    return Relaxation(solution.x, value, multipliers)


def most_members(constraints: Constraints, eligible: Mask) -> float:
    """The largest subgroup that the constraints other than size allow."""
    if len(constraints.bounds) == 1 or not eligible.any():
        return float(eligible.sum())
    patterns, counts = np.unique(constraints.coefficients[1:, eligible], axis=1, return_counts=True)
    solution = linprog(
        -np.ones(len(counts)),
        A_ub=patterns,
        b_ub=constraints.bounds[1:],
        bounds=np.column_stack([np.zeros(len(counts)), counts]),
        options=_HIGHS,
    )
    return float(-solution.fun) if solution.success else 0.0
