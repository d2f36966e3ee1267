"""Trees as the compiled search holds them, and what one is worth.

A tree is a heap in which node i has children 2i + 1 and 2i + 2. Below the last level, left is in the subgroup and
right is out. A node that sends every bin the same way does not split.

*Totals* are sums over members of `Data.terms`: the target, then each constraint's coefficient, size first.
*Prices* line up with them: the mean target to beat, then each constraint's multiplier.
"""

from typing import NamedTuple

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.compiled import compiled, inlined
from mosic_core.limits.linear import TOLERANCE
from mosic_core.search.bins import MAX_BINS

NO_SPLIT = -1
# In place of a stiffness, these choose another merit.
EXACT = 0.0
VARIANCE = -1.0
BROKEN = -1e3  # the exact merit of any tree that breaks a constraint is below this
TIE = 1e-11  # merits this close differ only by rounding, so the one that came first stands


class Heap(NamedTuple):
    column: Ints  # [node]
    left: Mask  # [node, bin]


class Data(NamedTuple):
    """The eligible rows."""

    codes: Ints  # [column, row]
    counts: Ints
    categorical: Mask
    terms: Floats  # [row, total], divided by the number of training rows
    bounds: Floats  # lined up with the totals, and divided alike
    min_leaf: int


@inlined
def merit(totals: Floats, bounds: Floats, prices: Floats, stiffness: float) -> float:
    """The augmented Lagrangian; or, when EXACT, the mean target if every constraint holds."""
    penalty = 0.0
    if stiffness == EXACT:
        for k in range(1, len(totals)):
            penalty += max(totals[k] - bounds[k] - TOLERANCE, 0.0)
        return BROKEN - penalty if penalty > 0 else totals[0] / -totals[1]
    for k in range(1, len(totals)):
        penalty += max(prices[k] + stiffness * (totals[k] - bounds[k]), 0.0) ** 2
    return totals[0] + prices[0] * totals[1] - penalty * (0.5 / stiffness)


@inlined
def reward(totals: Floats, prices: Floats) -> float:
    value = totals[0] + prices[0] * totals[1]
    for k in range(1, len(prices)):
        value -= prices[k] * totals[k]
    return value


@compiled
def positions(tree: Heap, codes: Ints) -> Ints:
    """The heap position below the last level that each row reaches. Odd positions are in the subgroup."""
    column, left = tree
    reached = np.zeros(codes.shape[1], dtype=np.int64)
    for _ in range(int(np.log2(len(column) + 1))):
        for row in range(len(reached)):
            node = np.uint64(reached[row])
            reached[row] = 2 * reached[row] + 2 - left[node, codes[np.uint64(max(column[node], 0)), row]]
    return reached


@compiled
def verdicts_of(tree: Heap, codes: Ints) -> Ints:
    """[node, row]: whether the row would be in the subgroup if it entered the tree at that node."""
    column, left = tree
    verdicts = np.empty((2 * len(column) + 1, codes.shape[1]), dtype=np.int8)
    for node in range(len(verdicts) - 1, -1, -1):
        here = verdicts[node]
        if node >= len(column):
            for row in range(len(here)):
                here[row] = node % 2
        elif column[node] == NO_SPLIT:
            below = verdicts[2 * node + 2 - left[node, 0]]
            for row in range(len(here)):
                here[row] = below[row]
        else:
            asked, table = codes[column[node]], left[node]
            on_left, on_right = verdicts[2 * node + 1], verdicts[2 * node + 2]
            for row in range(len(here)):
                here[row] = table[asked[row]]
            for row in range(len(here)):
                here[row] = on_right[row] + here[row] * (on_left[row] - on_right[row])
    return verdicts


@compiled
def sum_over(members: Ints, terms: Floats) -> Floats:
    totals = np.zeros(terms.shape[1])
    for k in range(len(totals)):
        total = 0.0
        for row in range(len(members)):
            total += members[row] * terms[row, k]
        totals[k] = total
    return totals


@compiled
def totals_of(tree: Heap, data: Data) -> Floats:
    return sum_over(verdicts_of(tree, data.codes)[0], data.terms)


@compiled
def set_no_split(tree: Heap, node: int, everyone_left: bool) -> None:
    tree.column[node] = NO_SPLIT
    for code in range(MAX_BINS):
        tree.left[node, code] = everyone_left
