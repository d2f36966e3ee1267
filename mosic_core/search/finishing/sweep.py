"""The sweep: re-choose each node's split given the rest of the tree."""

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.compiled import compiled
from mosic_core.search.finishing.heap import NO_SPLIT, TIE, Data, Heap, merit, sum_over, verdicts_of
from mosic_core.search.finishing.splits import change_table, choose_split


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
                change[at, k] = (on_left[row] - on_right[row]) * terms[row, k]
                moved += table[asked[row]] * change[at, k]
            all_right[k] = totals[k] - moved
        valid = column[node] == NO_SPLIT or min(going_left, len(rows) - going_left) >= data.min_leaf
        to_beat = merit(totals, data.bounds, prices, stiffness) + TIE if valid else -np.inf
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
