"""The compiled node search: re-choose each node's split given the rest of the tree, one histogram pass per node.

A tree is a heap in which node i has children 2i + 1 and 2i + 2. Below the last level, left is in the subgroup and
right is out. A node that sends every bin the same way does not split.

*Totals* are sums over members of `Data.weights`: the target, then each constraint's coefficient, size first.
*Prices* line up with them: the mean target to beat, then each constraint's multiplier.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from mosic_core.arrays import Floats, Ints, Mask
from mosic_core.limits.linear import TOLERANCE
from mosic_core.search.bins import MAX_BINS

compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(cache=True, nogil=True, error_model="numpy", inline="always")

NO_SPLIT = -1
# In place of a stiffness, these choose another merit.
EXACT = 0.0
VARIANCE = -1.0
BROKEN = -1e3  # the exact merit of any tree that breaks a constraint is below this
_GAIN = 1e-11


class Heap(NamedTuple):
    column: Ints  # [node]
    left: Mask  # [node, bin]


class Data(NamedTuple):
    """The eligible rows."""

    codes: Ints  # [column, row]
    counts: Ints
    categorical: Mask
    weights: Floats  # [row, total], divided by the number of training rows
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


@inlined
def descend(column: Ints, left: Mask, codes: Ints, node: int, row: int) -> int:
    """The heap position below the last level that the row reaches from the node. Odd positions are in."""
    while node < len(column):
        node = 2 * node + 2 - left[node, codes[max(column[node], 0), row]]
    return node


@compiled
def positions(tree: Heap, codes: Ints) -> Ints:
    column, left = tree
    reached = np.empty(codes.shape[1], dtype=np.int64)
    for row in range(len(reached)):
        reached[row] = descend(column, left, codes, 0, row)
    return reached


@compiled
def totals_of(tree: Heap, data: Data) -> Floats:
    weights = data.weights
    totals = np.zeros(weights.shape[1])
    for row, position in enumerate(positions(tree, data.codes)):
        for k in range(len(totals)):
            totals[k] += (position & 1) * weights[row, k]
    return totals


@compiled
def sweep(tree: Heap, data: Data, columns: Ints, prices: Floats, stiffness: float, may_grow: bool) -> Floats:
    """Visit every node from the root down. Returns the totals; every leaf then has at least `min_leaf` rows."""
    column, left = tree
    codes, weights = data.codes, data.weights
    totals = totals_of(tree, data)
    width, size = len(totals), codes.shape[1]
    order, spare = np.arange(size), np.empty(size, dtype=np.int64)
    spans = np.zeros((2 * len(column) + 1, 2), dtype=np.int64)
    spans[0, 1] = size
    # The rows whose membership hangs on this node, and what each adds to the totals by going left.
    hanging, change = np.empty(size, dtype=np.int64), np.empty((size, width))
    for node in range(len(column)):
        first, last = spans[node, 0], spans[node, 1]
        if first == last:
            continue
        all_right, count, going_left = totals.copy(), 0, 0
        asked = codes[max(column[node], 0)]
        for at in range(first, last):
            row = order[at]
            goes_left = left[node, asked[row]]
            going_left += goes_left
            sign = descend(column, left, codes, 2 * node + 1, row) % 2
            sign -= descend(column, left, codes, 2 * node + 2, row) % 2
            hanging[count] = row
            for k in range(width):
                change[count, k] = sign * weights[row, k]
                all_right[k] -= goes_left * change[count, k]
            count += sign != 0
        smaller = min(going_left, last - first - going_left)
        valid = column[node] == NO_SPLIT or smaller >= data.min_leaf
        to_beat = merit(totals, data.bounds, prices, stiffness) + _GAIN if valid else -np.inf
        allowed = columns if may_grow or column[node] != NO_SPLIT else columns[:0]
        choose_split(tree, node, data, hanging[:count], change, all_right, allowed, prices, stiffness, to_beat)
        asked = codes[max(column[node], 0)]
        for k in range(width):
            totals[k] = all_right[k]
        for at in range(count):
            for k in range(width):
                totals[k] += left[node, asked[hanging[at]]] * change[at, k]
        middle, waiting = first, 0
        for at in range(first, last):
            row = order[at]
            goes_left = left[node, asked[row]]
            order[middle], spare[waiting] = row, row
            middle += goes_left
            waiting += 1 - goes_left
        for at in range(waiting):
            order[middle + at] = spare[at]
        spans[2 * node + 1, 0], spans[2 * node + 1, 1] = first, middle
        spans[2 * node + 2, 0], spans[2 * node + 2, 1] = middle, last
    return totals


@compiled
def choose_split(
    tree: Heap,
    node: int,
    data: Data,
    rows: Ints,
    change: Floats,
    all_right: Floats,
    columns: Ints,
    prices: Floats,
    stiffness: float,
    to_beat: float,
) -> None:
    """Give the node the split of the highest merit, if that is above `to_beat`."""
    width, bounds, min_leaf = len(all_right), data.bounds, data.min_leaf
    whole, part, trial = np.zeros(width), np.zeros(width), np.zeros(width)
    for at in range(len(rows)):
        for k in range(width):
            whole[k] += change[at, k]
    for everyone_left in range(2):
        for k in range(width):
            trial[k] = all_right[k] + everyone_left * whole[k]
        # Not splitting wins a tie.
        value = merit(trial, bounds, prices, stiffness) + 2 * _GAIN if stiffness != VARIANCE else 0.0
        if value > to_beat:
            to_beat = value
            set_no_split(tree, node, everyone_left == 1)
    if len(rows) < 2 * min_leaf:
        return
    sums, members = np.empty((MAX_BINS, width)), np.empty(MAX_BINS, dtype=np.int64)
    ranked = np.empty(MAX_BINS, dtype=np.int64)
    whole_reward = reward(whole, prices)
    for column in columns:
        missing = data.counts[column]
        _histogram(data.codes[column], rows, change, missing + 1, sums, members)
        filled = _rank_bins(sums, members, missing, data.categorical[column], prices, ranked)
        best_cut, best_missing, best_flip = -1, 0, 0
        # The first `cut` bins, with or without the missing values, go one way and the rest go the other.
        for with_missing in range(2 if members[missing] else 1):
            inside = with_missing * members[missing]
            for k in range(width):
                part[k] = with_missing * sums[missing, k]
            for cut in range(filled):
                if min(inside, len(rows) - inside) >= min_leaf:
                    for flip in range(2):
                        if stiffness == VARIANCE:
                            first = reward(part, prices)
                            value = first**2 / inside + (whole_reward - first) ** 2 / (len(rows) - inside)
                        else:
                            for k in range(width):
                                trial[k] = all_right[k] + (whole[k] - part[k] if flip else part[k])
                            value = merit(trial, bounds, prices, stiffness)
                        if value > to_beat:
                            to_beat, best_cut, best_missing, best_flip = value, cut, with_missing, flip
                inside += members[ranked[cut]]
                for k in range(width):
                    part[k] += sums[ranked[cut], k]
        if best_cut >= 0:
            set_no_split(tree, node, best_flip == 1)
            tree.column[node] = column
            if data.categorical[column]:
                for at in range(best_cut):
                    tree.left[node, ranked[at]] = best_flip == 0
            elif best_cut > 0:
                for code in range(ranked[best_cut - 1] + 1):
                    tree.left[node, code] = best_flip == 0
            tree.left[node, missing] = best_missing != best_flip


@compiled
def set_no_split(tree: Heap, node: int, everyone_left: bool) -> None:
    tree.column[node] = NO_SPLIT
    for code in range(MAX_BINS):
        tree.left[node, code] = everyone_left


@inlined
def _histogram(codes: Ints, rows: Ints, change: Floats, count: int, sums: Floats, members: Ints) -> None:
    for code in range(count):
        members[code] = 0
        for k in range(sums.shape[1]):
            sums[code, k] = 0.0
    for at in range(len(rows)):
        code = codes[rows[at]]
        members[code] += 1
        sums[code, 0] += change[at, 0]
        sums[code, 1] += change[at, 1]
    for k in range(2, sums.shape[1]):
        for at in range(len(rows)):
            sums[codes[rows[at]], k] += change[at, k]


@inlined
def _rank_bins(sums: Floats, members: Ints, count: int, categorical: bool, prices: Floats, ranked: Ints) -> int:
    """List the bins that have rows: numbers in order, categories by their mean reward. Returns how many."""
    filled = 0
    for code in range(count):
        if members[code]:
            at = filled
            if categorical:
                mean = reward(sums[code], prices) / members[code]
                while at > 0 and reward(sums[ranked[at - 1]], prices) / members[ranked[at - 1]] < mean:
                    ranked[at] = ranked[at - 1]
                    at -= 1
            ranked[at] = code
            filled += 1
    return filled
