"""Choose a tree's leaves by a small integer programme under the constraints."""

import numpy as np
from scipy.optimize import LinearConstraint, milp

from mosic_core.common.arrays import Mask
from mosic_core.search.finishing.chain import copy_of, set_leaves
from mosic_core.search.finishing.heap import Data, Heap, positions


def with_leaves(tree: Heap, inside: Mask) -> Heap:
    """The same splits, with each position below the last level in or out as given."""
    tree = copy_of(tree)
    first = len(tree.column) // 2
    for node, (left_in, right_in) in enumerate(inside.reshape(-1, 2).tolist(), start=first):
        set_leaves(tree, node, left_in, right_in)
    return tree


def choose_leaves(tree: Heap, data: Data, mean_to_beat: float) -> Heap:
    """The leaves that gain most over `mean_to_beat` (one step of Dinkelbach's method); unchanged if none can hold."""
    leaves = len(tree.column) + 1
    leaf = positions(tree, data.codes) - len(tree.column)
    # In units of patients, since the solver's tolerances are absolute.
    totals = len(leaf) * np.array([np.bincount(leaf, terms, leaves) for terms in data.terms.T])
    solution = milp(
        -(totals[0] + mean_to_beat * totals[1]),
        constraints=LinearConstraint(totals[1:], ub=len(leaf) * data.bounds[1:]),
        integrality=np.ones(leaves),
        bounds=(0, 1.0 * (totals[1] < 0)),
        options={"node_limit": 200},
    )
    return tree if solution.x is None else with_leaves(tree, solution.x > 0.5)
