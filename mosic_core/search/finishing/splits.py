"""The best split of one node, from one histogram pass for each column."""

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.compiled import compiled
from mosic_core.limits.linear import TOLERANCE
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.heap import BROKEN, EXACT, TIE, VARIANCE, Data, Heap, merit, reward, set_no_split


@compiled
def change_table(rows: int, width: int) -> Floats:
    """Room for what each row adds to the totals, then a 1 that counts it, in blocks of four that add as one."""
    change = np.zeros((rows, (width // 4 + 1) * 4))
    for row in range(rows):
        change[row, width] = 1.0
    return change


@compiled
def choose_split(
    tree: Heap,
    node: int,
    data: Data,
    rows: Ints,
    change: Floats,
    all_right: Floats,
    whole: Floats,
    columns: Ints,
    prices: Floats,
    stiffness: float,
    to_beat: float,
) -> bool:
    """Give the node the split of the highest merit, if that is above `to_beat`, and say whether it was.

    `all_right` are the totals if all the rows go right, and `whole` is the sum of their changes.
    Ties go to no split, then to the earlier of `columns`, then to the lower threshold.
    """
    width, bounds, min_leaf = len(all_right), data.bounds, data.min_leaf
    all_left, before = all_right.copy(), to_beat
    for k in range(width):
        all_left[k] += whole[k]
    for everyone_left in range(2):
        trial = all_left if everyone_left else all_right
        value = merit(trial, bounds, prices, stiffness) + 2 * TIE if stiffness != VARIANCE else TIE
        if value > to_beat + everyone_left * TIE / 2:
            to_beat = value
            set_no_split(tree, node, everyone_left == 1)
    if len(rows) < 2 * min_leaf or len(columns) == 0:
        return to_beat > before
    sums, parts = np.empty((MAX_BINS, change.shape[1])), np.empty((change.shape[1], 2 * MAX_BINS))
    ranked, values = np.empty(MAX_BINS, dtype=np.uint8), np.empty(2 * MAX_BINS)
    for column in columns:
        missing = data.counts[column]
        histogram(data.codes[column], rows, change, missing + 1, sums)
        filled = _rank_bins(sums, missing, data.categorical[column], prices, ranked, values)
        candidates = _parts(sums, ranked, filled, missing, width, parts)
        best, best_flip = -1, 0
        for flip in range(1 if stiffness == VARIANCE else 2):
            if stiffness == VARIANCE:
                _explained(parts, candidates, whole, len(rows), len(data.terms), prices, values)
            else:
                _merits(
                    parts, candidates, all_left if flip else all_right, 1 - 2 * flip, bounds, prices, stiffness, values
                )
            for at in range(candidates):
                if values[at] > to_beat and min(parts[width, at], len(rows) - parts[width, at]) >= min_leaf:
                    to_beat, best, best_flip = values[at] + TIE, at, flip
        if best >= 0:
            with_missing, best_cut = divmod(best, filled)
            set_no_split(tree, node, best_flip == 1)
            tree.column[node] = column
            if data.categorical[column]:
                for at in range(best_cut):
                    tree.left[node, ranked[at]] = best_flip == 0
            elif best_cut > 0:
                for code in range(ranked[best_cut - 1] + 1):
                    tree.left[node, code] = best_flip == 0
            tree.left[node, missing] = with_missing != best_flip
    return to_beat > before


@compiled
def _parts(sums: Floats, ranked: Ints, filled: int, missing: int, width: int, parts: Floats) -> int:
    """[total, candidate]: the sums of the first few ranked bins, without and then with the missing values."""
    for k in range(0, len(parts), 4):
        first = second = third = fourth = 0.0
        for cut in range(filled):
            parts[k, cut], parts[k + 1, cut], parts[k + 2, cut], parts[k + 3, cut] = first, second, third, fourth
            code = ranked[cut]
            first, second = first + sums[code, k], second + sums[code, k + 1]
            third, fourth = third + sums[code, k + 2], fourth + sums[code, k + 3]
    if not sums[missing, width]:
        return filled
    for k in range(width + 1):
        for cut in range(filled):
            parts[k, filled + cut] = parts[k, cut] + sums[missing, k]
    return 2 * filled


@compiled
def _merits(
    parts: Floats, count: int, base: Floats, sign: int, bounds: Floats, prices: Floats, stiffness: float, values: Floats
) -> None:
    """`merit` of `base + sign × part` for each candidate, in loops that the processor runs several at a time."""
    for at in range(count):
        values[at] = 0.0
    for k in range(1, len(base)):
        if stiffness == EXACT:
            offset = base[k] - bounds[k] - TOLERANCE
            for at in range(count):
                values[at] += max(offset + sign * parts[k, at], 0.0)
        else:
            offset, slope = prices[k] + stiffness * (base[k] - bounds[k]), stiffness * sign
            for at in range(count):
                values[at] += max(offset + slope * parts[k, at], 0.0) ** 2
    target, size, mean = base[0], base[1], prices[0]
    if stiffness == EXACT:
        for at in range(count):
            value = (target + sign * parts[0, at]) / -(size + sign * parts[1, at])
            values[at] = BROKEN - values[at] if values[at] > 0 else value
    else:
        for at in range(count):
            gain = target + sign * parts[0, at] + mean * (size + sign * parts[1, at])
            values[at] = gain - values[at] * (0.5 / stiffness)


@compiled
def _explained(parts: Floats, count: int, whole: Floats, rows: int, unit: int, prices: Floats, values: Floats) -> None:
    """How much of the reward's variance each candidate explains. Terms are `unit` times smaller than order one."""
    for at in range(count):
        values[at] = parts[0, at] + prices[0] * parts[1, at]
    for k in range(1, len(prices)):
        for at in range(count):
            values[at] -= prices[k] * parts[k, at]
    mean = reward(whole, prices) / rows
    for at in range(count):
        inside = parts[len(prices), at]
        values[at] = (unit * (values[at] - mean * inside)) ** 2 / (inside * (rows - inside))


@compiled
def histogram(codes: Ints, rows: Ints, change: Floats, count: int, sums: Floats) -> None:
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
def _rank_bins(sums: Floats, count: int, categorical: bool, prices: Floats, ranked: Ints, means: Floats) -> int:
    """List the bins that have rows: numbers in order, categories by their mean reward. Returns how many."""
    filled, members = 0, len(prices)
    for code in range(count):
        if sums[code, members]:
            at = filled
            if categorical:
                means[code] = reward(sums[code], prices) / sums[code, members]
                # Equal categories keep their order.
                while at > 0 and means[ranked[at - 1]] < means[code] - 1e-9 * abs(means[code]):
                    ranked[at] = ranked[at - 1]
                    at -= 1
            ranked[at] = code
            filled += 1
    return filled
