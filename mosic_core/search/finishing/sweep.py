"""The compiled node search: re-choose each node's split given the rest of the tree, one histogram pass per node.

A tree is a heap in which node i has children 2i + 1 and 2i + 2. Below the last level, left is in the subgroup and
right is out. A node that sends every bin the same way does not split.

*Totals* are sums over members of `Data.weights`: the target, then each constraint's coefficient, size first.
*Prices* line up with them: the mean target to beat, then each constraint's multiplier.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from mosic_core.common.arrays import Floats, Ints, Mask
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
def _verdicts(tree: Heap, codes: Ints) -> Ints:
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
def _sum_over(members: Ints, weights: Floats) -> Floats:
    totals = np.zeros(weights.shape[1])
    for k in range(len(totals)):
        total = 0.0
        for row in range(len(members)):
            total += members[row] * weights[row, k]
        totals[k] = total
    return totals


@compiled
def totals_of(tree: Heap, data: Data) -> Floats:
    return _sum_over(_verdicts(tree, data.codes)[0], data.weights)


@compiled
def change_table(rows: int, width: int) -> Floats:
    """Room for what each row adds to the totals, then a 1 that counts it, in blocks of four that add as one."""
    change = np.zeros((rows, (width // 4 + 1) * 4))
    for row in range(rows):
        change[row, width] = 1.0
    return change


@compiled
def sweep(tree: Heap, data: Data, columns: Ints, prices: Floats, stiffness: float, may_grow: bool) -> Floats:
    """Visit every node from the root down. Returns the totals; every leaf then has at least `min_leaf` rows."""
    column, left = tree
    codes, weights = data.codes, data.weights
    verdicts = _verdicts(tree, codes)  # they stay true below the node being visited
    totals = _sum_over(verdicts[0], weights)
    width, size = len(totals), codes.shape[1]
    order, spare = np.arange(size).astype(np.uint32), np.empty(size, dtype=np.uint32)
    spans = np.zeros((len(verdicts), 2), dtype=np.int64)
    spans[0, 1] = size
    # The rows whose membership hangs on this node, and what each adds to the totals by going left.
    hanging, change = np.empty(size, dtype=np.uint32), change_table(size, width)
    all_right = np.empty(width)
    for node in range(len(column)):
        rows = order[spans[node, 0] : spans[node, 1]]
        if len(rows) == 0:
            continue
        asked, table = codes[max(column[node], 0)], left[node]
        on_left, on_right = verdicts[2 * node + 1], verdicts[2 * node + 2]
        count, going_left = 0, 0
        for at in range(len(rows)):
            row = rows[at]
            going_left += table[asked[row]]
            hanging[np.uint64(count)] = row
            count += on_left[row] != on_right[row]
        for k in range(width):
            moved = 0.0
            for at in range(count):
                row = hanging[at]
                change[at, k] = (on_left[row] - on_right[row]) * weights[row, k]
                moved += table[asked[row]] * change[at, k]
            all_right[k] = totals[k] - moved
        valid = column[node] == NO_SPLIT or min(going_left, len(rows) - going_left) >= data.min_leaf
        to_beat = merit(totals, data.bounds, prices, stiffness) + _GAIN if valid else -np.inf
        allowed = columns if may_grow or column[node] != NO_SPLIT else columns[:0]
        if choose_split(tree, node, data, hanging[:count], change, all_right, allowed, prices, stiffness, to_beat):
            asked = codes[max(column[node], 0)]
            for k in range(width):
                moved = 0.0
                for at in range(count):
                    moved += table[asked[hanging[at]]] * change[at, k]
                totals[k] = all_right[k] + moved
        if 2 * node + 1 < len(column):
            middle = spans[node, 0] + _partition(rows, asked, table, spare)
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = spans[node, 0], middle
            spans[2 * node + 2, 0], spans[2 * node + 2, 1] = middle, spans[node, 1]
    return totals


@compiled
def _partition(rows: Ints, asked: Ints, table: Mask, spare: Ints) -> int:
    """Move the rows that go left to the front, and count them."""
    going_left = 0
    for at in range(len(rows)):
        row = rows[at]
        rows[np.uint64(going_left)], spare[np.uint64(at - going_left)] = row, row
        going_left += table[asked[row]]
    for at in range(len(rows) - going_left):
        rows[going_left + at] = spare[at]
    return going_left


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
) -> bool:
    """Give the node the split of the highest merit, if that is above `to_beat`, and say whether it was."""
    width, bounds, min_leaf = len(all_right), data.bounds, data.min_leaf
    whole, part, trial = np.zeros(width), np.zeros(width), np.zeros(width)
    before = to_beat
    for k in range(width):
        total = 0.0
        for at in range(len(rows)):
            total += change[at, k]
        whole[k] = total
    for everyone_left in range(2):
        for k in range(width):
            trial[k] = all_right[k] + everyone_left * whole[k]
        # Not splitting wins a tie.
        value = merit(trial, bounds, prices, stiffness) + 2 * _GAIN if stiffness != VARIANCE else 0.0
        if value > to_beat:
            to_beat = value
            set_no_split(tree, node, everyone_left == 1)
    if len(rows) < 2 * min_leaf:
        return to_beat > before
    sums = np.empty((MAX_BINS, change.shape[1]))
    ranked = np.empty(MAX_BINS, dtype=np.uint8)
    whole_reward = reward(whole, prices)
    for column in columns:
        missing = data.counts[column]
        _histogram(data.codes[column], rows, change, missing + 1, sums)
        filled = _rank_bins(sums, missing, data.categorical[column], prices, ranked)
        best_cut, best_missing, best_flip = -1, 0, 0
        # The first `cut` bins, with or without the missing values, go one way and the rest go the other.
        for with_missing in range(2 if sums[missing, width] else 1):
            inside = with_missing * sums[missing, width]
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
                inside += sums[ranked[cut], width]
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
    return to_beat > before


@compiled
def set_no_split(tree: Heap, node: int, everyone_left: bool) -> None:
    tree.column[node] = NO_SPLIT
    for code in range(MAX_BINS):
        tree.left[node, code] = everyone_left


@compiled
def _histogram(codes: Ints, rows: Ints, change: Floats, count: int, sums: Floats) -> None:
    for code in range(count):
        for k in range(sums.shape[1]):
            sums[code, k] = 0.0
    for block in range(sums.shape[1] // 4):
        first = np.uint64(4 * block)
        second, third, fourth = first + np.uint64(1), first + np.uint64(2), first + np.uint64(3)
        for at in range(len(rows)):
            code = codes[rows[at]]
            sums[code, first], sums[code, second], sums[code, third], sums[code, fourth] = (
                sums[code, first] + change[at, first],
                sums[code, second] + change[at, second],
                sums[code, third] + change[at, third],
                sums[code, fourth] + change[at, fourth],
            )


@compiled
def _rank_bins(sums: Floats, count: int, categorical: bool, prices: Floats, ranked: Ints) -> int:
    """List the bins that have rows: numbers in order, categories by their mean reward. Returns how many."""
    filled, members = 0, len(prices)
    for code in range(count):
        if sums[code, members]:
            at = filled
            if categorical:
                mean = reward(sums[code], prices) / sums[code, members]
                while at > 0 and reward(sums[ranked[at - 1]], prices) / sums[ranked[at - 1], members] < mean:
                    ranked[at] = ranked[at - 1]
                    at -= 1
            ranked[at] = code
            filled += 1
    return filled
