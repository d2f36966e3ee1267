"""The compiled part of boosting. A tree is a heap: node i has children 2i + 1 (at or below the cut) and 2i + 2.

scikit-learn's boosting spends most of its time in Python at clinical sizes, and takes neither an offset nor a
multiplier, which the effect models need.
"""

from typing import NamedTuple

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.compiled import compiled

BINS = 64
NO_CUT = 255  # every row goes left
_SAMPLED = 0.5  # of the rows, for each tree
_FEWEST_ROWS = 8  # of those sampled, in a leaf
_CLEARLY_MORE = 1 + 1e-9  # so that rounding never chooses between two equal splits


class Trees(NamedTuple):
    column: Ints  # [tree, node]
    cut: Ints
    gain: Floats  # a χ², on the rows sampled
    value: Floats  # [tree, leaf]


class Rows(NamedTuple):
    """The model is `mean(link)`, where each tree adds `multiplier × value` to the link."""

    codes: Ints  # [row, column]
    target: Floats
    weights: Floats
    multiplier: Floats
    link: Floats


@compiled
def grow(
    trees: Trees, rows: Rows, counts: Ints, used: Mask, is_event: bool, rate: float, entry: float, seed: int
) -> None:
    """Fill the trees in turn, and move `rows.link`. A column not yet `used` must gain `entry` more than the others."""
    codes, nodes = rows.codes, trees.column.shape[1]
    first = np.zeros(len(counts) + 1, dtype=np.int64)
    first[1:] = np.cumsum(counts)
    sums = np.empty((nodes, first[-1], 3))  # of gradient, curvature and rows, in each bin
    totals = np.empty((2 * nodes + 1, 3))
    sample, node = np.empty(len(codes), dtype=np.int64), np.empty(len(codes), dtype=np.int64)
    gradient, curvature = np.empty(len(codes)), np.empty(len(codes))
    state = np.uint64(seed)
    for tree in range(len(trees.column)):
        count, squares = 0, 0.0
        totals[:] = 0.0
        for row in range(len(codes)):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            if (state >> np.uint64(40)) < _SAMPLED * 2**24:
                mean = 1 / (1 + np.exp(-rows.link[row])) if is_event else rows.link[row]
                slope = max(mean * (1 - mean), 1e-4) if is_event else 1.0
                lever = rows.weights[row] * rows.multiplier[row]
                sample[count], node[count] = row, 0
                gradient[count] = lever * (rows.target[row] - mean)
                curvature[count] = lever * rows.multiplier[row] * slope
                totals[0, 0] += gradient[count]
                totals[0, 1] += curvature[count]
                squares += gradient[count] ** 2
                count += 1
        totals[0, 2] = count
        dispersion = max(squares, 1e-300) / max(totals[0, 1], 1e-300)
        shrink = 5 * totals[0, 1] / max(count, 1) + 1e-12  # as if each leaf had five more rows with no residual
        start = 0
        while start < nodes:
            _histograms(sums, totals, start, codes, first, sample[:count], node, gradient, curvature)
            for at in range(start, 2 * start + 1):
                _split(trees, tree, at, sums[at], totals, first, used, shrink, entry * dispersion)
                trees.gain[tree, at] /= dispersion
            for at in range(count):
                here = node[at]
                node[at] = 2 * here + 1 + (codes[sample[at], trees.column[tree, here]] > trees.cut[tree, here])
            start = 2 * start + 1
        for leaf in range(nodes + 1):
            step = totals[nodes + leaf, 0] / (totals[nodes + leaf, 1] + shrink)
            trees.value[tree, leaf] = rate * (min(max(step, -4.0), 4.0) if is_event else step)
        one = Trees(trees.column[tree:][:1], trees.cut[tree:][:1], trees.gain[tree:][:1], trees.value[tree:][:1])
        added = total(one, codes)
        for row in range(len(codes)):
            rows.link[row] += rows.multiplier[row] * added[row]


@compiled
def _histograms(
    sums: Floats,
    totals: Floats,
    start: int,
    codes: Ints,
    first: Ints,
    sample: Ints,
    node: Ints,
    gradient: Floats,
    curvature: Floats,
) -> None:
    """For the level that begins at `start`. Of two siblings the smaller is counted, and the other follows."""
    counted = np.ones(2 * start + 1, dtype=np.bool_)
    for left in range(start, 2 * start, 2):
        counted[left + (totals[left, 2] <= totals[left + 1, 2])] = False
    sums[start : 2 * start + 1] = 0.0
    for at in range(len(sample)):
        if counted[node[at]]:
            table, row, up, down = sums[node[at]], codes[sample[at]], gradient[at], curvature[at]
            for column in range(len(row)):
                place = np.uint64(first[column] + row[column])
                table[place, 0] += up
                table[place, 1] += down
                table[place, 2] += 1.0
    for here in range(start, 2 * start + 1):
        if not counted[here]:
            whole, part, rest = sums[(here - 1) // 2], sums[here + 1 if here % 2 else here - 1], sums[here]
            for cell in range(len(whole)):
                for k in range(3):
                    rest[cell, k] = whole[cell, k] - part[cell, k]


@compiled
def _split(
    trees: Trees,
    tree: int,
    node: int,
    sums: Floats,
    totals: Floats,
    first: Ints,
    used: Mask,
    shrink: float,
    entry: float,
) -> None:
    up, down, rows = totals[node, 0], totals[node, 1], totals[node, 2]
    unsplit = up**2 / (down + shrink)
    best, best_column, best_cut, left = 0.0, 0, NO_CUT, (up, down, rows)
    for column in range(len(used) if rows >= 2 * _FEWEST_ROWS else 0):
        hurdle = unsplit + (0.0 if used[column] else entry)
        left_up = left_down = left_rows = 0.0
        for place in range(first[column], first[column + 1] - 1):
            left_up += sums[place, 0]
            left_down += sums[place, 1]
            left_rows += sums[place, 2]
            if _FEWEST_ROWS <= left_rows <= rows - _FEWEST_ROWS:
                gain = left_up**2 / (left_down + shrink) + (up - left_up) ** 2 / (down - left_down + shrink) - hurdle
                if gain > best * _CLEARLY_MORE:
                    best, best_column, best_cut = gain, column, place - first[column]
                    left = (left_up, left_down, left_rows)
    trees.column[tree, node], trees.cut[tree, node], trees.gain[tree, node] = best_column, best_cut, best
    if best_cut != NO_CUT and not used[best_column]:
        used[best_column] = True
        trees.gain[tree, node] += entry
    for k in range(3):
        totals[2 * node + 1, k], totals[2 * node + 2, k] = left[k], totals[node, k] - left[k]


@compiled
def total(trees: Trees, codes: Ints) -> Floats:
    """The sum of the trees' values for each row."""
    nodes, values = trees.column.shape[1], np.zeros(len(codes))
    node = np.empty(256, dtype=np.uint64)
    for start in range(0, len(codes), len(node)):
        block = codes[start : start + len(node)]
        for tree in range(len(trees.column)):
            column, cut, value = trees.column[tree], trees.cut[tree], trees.value[tree]
            node[:] = 0
            level = 0
            while level < nodes:
                for row in range(len(block)):
                    here = node[row]
                    node[row] = np.uint64(2) * here + np.uint64(1 + (block[row, np.uint64(column[here])] > cut[here]))
                level = 2 * level + 1
            for row in range(len(block)):
                values[start + row] += value[node[row] - np.uint64(nodes)]
    return values
