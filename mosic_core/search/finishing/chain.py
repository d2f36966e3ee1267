"""Compiled iterated local search: regrow a branch, sweep, adjust the multipliers, and repair what looks promising."""

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.compiled import compiled
from mosic_core.search.finishing.heap import (
    BROKEN,
    EXACT,
    NO_SPLIT,
    TIE,
    VARIANCE,
    Data,
    Heap,
    merit,
    positions,
    reward,
    set_no_split,
    totals_of,
)
from mosic_core.search.finishing.splits import change_table, choose_split
from mosic_core.search.finishing.sweep import sweep

STIFFNESS = 6.0  # of the augmented Lagrangian, for a target and constraints of order one
_COLUMNS = 10  # looked at in one round
_REGROW_ROWS = 250  # a small sample makes each regrown branch different, and quick
_TEMPERATURE = 0.002


@compiled
def copy_of(tree: Heap) -> Heap:
    return Heap(tree.column.copy(), tree.left.copy())


@compiled
def explore(
    current: Heap, best: Heap, data: Data, appeal: Floats, prices: Floats, rng: np.random.Generator, log: Floats
) -> tuple[Heap, Heap]:
    """One round per row of the log, which receives the best tree's totals and the prices. Returns both trees."""
    bounds, width = data.bounds, len(prices)
    totals, best_totals = totals_of(current, data), totals_of(best, data)
    for round_number in range(len(log)):
        columns = _some_columns(current, appeal, rng)
        trial = copy_of(current)
        levels = int(np.log2(len(trial.column) + 1))
        level = int(rng.random() * max(levels - 1, 1))
        _regrow(trial, 2**level - 1 + int(rng.random() * 2**level), data, columns, prices, rng)
        to_beat = merit(totals, bounds, prices, STIFFNESS)
        value = -np.inf
        for remaining in range(5, 0, -1):
            trial_totals = sweep(trial, data, columns, prices, STIFFNESS, True)
            previous, value = value, merit(trial_totals, bounds, prices, STIFFNESS)
            if value - previous < 1e-5 or value + remaining * (value - previous) < to_beat - _TEMPERATURE:
                break
        best_value = merit(best_totals, bounds, prices, EXACT)
        if best_value < BROKEN or value > merit(best_totals, bounds, prices, STIFFNESS) - _TEMPERATURE:
            repaired = copy_of(trial)
            repaired_totals = repair(repaired, data, columns, prices, True)
            if merit(repaired_totals, bounds, prices, EXACT) > best_value + TIE:
                best, best_totals = repaired, repaired_totals
                if merit(best_totals, bounds, prices, EXACT) > BROKEN:
                    mean = best_totals[0] / -best_totals[1]
                    prices[1] = max(prices[1] + mean - prices[0], 0.0)
                    prices[0] = mean
        if value > to_beat + _TEMPERATURE * np.log(rng.random()):
            current, totals = trial, trial_totals
        _ascend(prices, totals, bounds, 0.3 * STIFFNESS)
        for k in range(width):
            log[round_number, k], log[round_number, width + k] = best_totals[k], prices[k]
    return current, best


@compiled
def repair(tree: Heap, data: Data, columns: Ints, prices: Floats, may_grow: bool) -> Floats:
    """Stiffen the penalty until the constraints hold, then improve without leaving them. Returns the totals."""
    bounds, prices, stiffness = data.bounds, prices.copy(), STIFFNESS
    totals = totals_of(tree, data)
    for _ in range(4):
        if merit(totals, bounds, prices, EXACT) > BROKEN:
            break
        _ascend(prices, totals, bounds, stiffness)
        stiffness *= 5
        totals = sweep(tree, data, columns, prices, stiffness, may_grow)
    value = merit(totals, bounds, prices, EXACT)
    for _ in range(4):
        totals = sweep(tree, data, columns, prices, EXACT, may_grow)
        previous, value = value, merit(totals, bounds, prices, EXACT)
        if abs(value - previous) < 1e-6:
            break
    return totals


@compiled
def _ascend(prices: Floats, totals: Floats, bounds: Floats, step: float) -> None:
    for k in range(1, len(prices)):
        prices[k] = max(prices[k] + step * (totals[k] - bounds[k]), 0.0)


@compiled
def _some_columns(tree: Heap, appeal: Floats, rng: np.random.Generator) -> Ints:
    """A weighted sample without replacement, in which the tree's own columns are likely. It is in the tie order."""
    wait = np.empty(len(appeal))
    for column in range(len(appeal)):
        wait[column] = -np.log(rng.random()) / appeal[column]
    for column in tree.column:
        if column != NO_SPLIT:
            wait[column] *= 0.2
    taken = np.zeros(len(appeal), dtype=np.bool_)
    for _ in range(min(_COLUMNS, len(appeal))):
        soonest = wait.argmin()
        taken[soonest], wait[soonest] = True, np.inf
    return np.flatnonzero(taken)


@compiled
def _regrow(tree: Heap, top: int, data: Data, columns: Ints, prices: Floats, rng: np.random.Generator) -> None:
    """Replace the branch under `top` by a greedy regression tree of the reward."""
    nodes, width = len(tree.column), len(prices)
    reached = positions(tree, data.codes)
    count = 0
    for row in range(len(reached)):
        position = reached[row]
        while position > top:
            position = (position - 1) // 2
        if position == top:
            reached[count] = row
            count += 1
    wanted = max(_REGROW_ROWS, 30 * (nodes + 1) // (top + 1)) * (0.5 + 3 * rng.random() ** 2)
    kept = 0
    for at in range(count):
        if rng.random() * count < wanted:
            reached[kept] = reached[at]
            kept += 1
    sample = reached[:kept]
    min_leaf = max(data.min_leaf * kept // max(count, 1), 1)
    scaled = Data(data.codes, data.counts, data.categorical, data.terms, data.bounds, min_leaf)
    at_node = np.full(kept, top)
    rows, change = np.empty(kept, dtype=np.uint32), change_table(kept, width)
    for node in range(top, nodes):
        ancestor = node
        while ancestor > top:
            ancestor = (ancestor - 1) // 2
        if ancestor != top:
            continue
        here, whole = 0, np.zeros(width)
        for at in range(kept):
            if at_node[at] == node:
                rows[here] = sample[at]
                for k in range(width):
                    change[here, k] = data.terms[sample[at], k]
                    whole[k] += change[here, k]
                here += 1
        # The branch's first split is often made to use a column that would not have won.
        start = int(rng.random() * len(columns)) if node == top and rng.random() < 0.5 else -1
        allowed = columns if start < 0 else columns[start : start + 1]
        choose_split(
            tree, node, scaled, rows[:here], change, np.zeros(width), whole, allowed, prices, VARIANCE, -np.inf
        )
        left_reward = right_reward = 0.0
        for at in range(kept):
            if at_node[at] == node:
                goes_left = tree.left[node, data.codes[max(tree.column[node], 0), sample[at]]]
                at_node[at] = 2 * node + 2 - goes_left
                left_reward += goes_left * reward(data.terms[sample[at]], prices)
                right_reward += (1 - goes_left) * reward(data.terms[sample[at]], prices)
        if 2 * node + 1 >= nodes:
            set_leaves(tree, node, left_reward > 0, right_reward > 0)


@compiled
def set_leaves(tree: Heap, node: int, left_in: bool, right_in: bool) -> None:
    """Say which sides of a node on the last level are in the subgroup."""
    if left_in == right_in:
        set_no_split(tree, node, left_in)
    elif right_in:
        for code in range(tree.left.shape[1]):
            tree.left[node, code] = not tree.left[node, code]
