"""The sweep: re-choose each node's split given the rest of the tree."""

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.compiled import compiled
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.heap import NO_SPLIT, TIE, Data, Heap, merit, sum_over, verdicts_of
from mosic_core.search.finishing.splits import change_table, choose_split, histogram


@compiled
def sweep(tree: Heap, data: Data, columns: Ints, prices: Floats, stiffness: float, may_grow: bool) -> Floats:
    """Visit every node from the root down. Returns the totals; every leaf then has at least `min_leaf` rows."""
    column, left = tree
    codes, terms = data.codes, data.terms
    verdicts = verdicts_of(tree, codes)  # they stay true below the node being visited
    totals = sum_over(verdicts[0], terms)
    width, size = len(totals), codes.shape[1]
    order, spare = np.arange(size).astype(np.uint32), np.empty(size, dtype=np.uint32)
    spans = np.zeros((len(verdicts), 2), dtype=np.int64)
    spans[0, 1] = size
    hanging, change = np.empty(size, dtype=np.uint32), change_table(size, width)
    sums, all_right, whole = np.empty((MAX_BINS, change.shape[1])), np.empty(width), np.empty(width)
    for node in range(len(column)):
        rows = order[spans[node, 0] : spans[node, 1]]
        if len(rows) == 0:
            continue
        asked, table = max(column[node], 0), left[node]
        count = _hanging(rows, verdicts[2 * node + 1], verdicts[2 * node + 2], terms, hanging, change)
        histogram(codes[asked], hanging[:count], change, data.counts[asked] + 1, sums)
        for k in range(width):
            all_right[k], whole[k] = totals[k], 0.0
        for code in range(data.counts[asked] + 1):
            for k in range(width):
                all_right[k] -= table[code] * sums[code, k]
                whole[k] += sums[code, k]
        valid = column[node] == NO_SPLIT or _both_sides_reach(rows, codes[asked], table, data.min_leaf)
        to_beat = merit(totals, data.bounds, prices, stiffness) + TIE if valid else -np.inf
        allowed = columns if may_grow or column[node] != NO_SPLIT else columns[:0]
        if choose_split(
            tree, node, data, hanging[:count], change, all_right, whole, allowed, prices, stiffness, to_beat
        ):
            asked = max(column[node], 0)
            histogram(codes[asked], hanging[:count], change, data.counts[asked] + 1, sums)
            for k in range(width):
                totals[k] = all_right[k]
                for code in range(data.counts[asked] + 1):
                    totals[k] += table[code] * sums[code, k]
        if 2 * node + 1 < len(column):
            middle = spans[node, 0] + _partition(rows, codes[asked], table, spare)
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = spans[node, 0], middle
            spans[2 * node + 2, 0], spans[2 * node + 2, 1] = middle, spans[node, 1]
    return totals


@compiled
def _hanging(rows: Ints, on_left: Ints, on_right: Ints, terms: Floats, hanging: Ints, change: Floats) -> int:
    """List the rows whose membership hangs on a node, with what each adds to the totals by going left."""
    count, width = 0, terms.shape[1]
    for at in range(len(rows)):
        hanging[np.uint64(count)] = rows[at]
        count += on_left[rows[at]] != on_right[rows[at]]
    for at in range(count):
        row = hanging[at]
        sign = 2.0 * on_left[row] - 1.0
        change[at, 0], change[at, 1] = sign * terms[row, 0], sign * terms[row, 1]
    for k in range(2, width):
        for at in range(count):
            change[at, k] = (2.0 * on_left[hanging[at]] - 1.0) * terms[hanging[at], k]
    return count


@compiled
def _both_sides_reach(rows: Ints, asked: Ints, table: Mask, fewest: int) -> bool:
    going_left = 0
    for at in range(len(rows)):
        going_left += table[asked[rows[at]]]
        if min(going_left, at + 1 - going_left) >= fewest:
            return True
    return False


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
