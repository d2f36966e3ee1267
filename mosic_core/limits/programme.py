"""The largest subgroup, by a linear programme in which a patient may be partly in it. No rule can do better."""

import numpy as np
from scipy.optimize import linprog

from mosic_core.common.arrays import Mask
from mosic_core.limits.linear import Constraints

_HIGHS = {"presolve": False}  # with so few rows, presolving takes longer than solving


def most_members(constraints: Constraints, eligible: Mask) -> float:
    """The largest subgroup that the constraints other than size allow."""
    if len(constraints.bounds) == 1 or not eligible.any():
        return float(-constraints.coefficients[0, eligible].sum())
    patterns, counts = np.unique(constraints.coefficients[:, eligible], axis=1, return_counts=True)
    solution = linprog(
        patterns[0],
        A_ub=patterns[1:],
        b_ub=constraints.bounds[1:],
        bounds=np.column_stack([np.zeros(len(counts)), counts]),
        options=_HIGHS,
    )
    return float(-solution.fun) if solution.success else 0.0
