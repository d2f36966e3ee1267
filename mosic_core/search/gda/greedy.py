"""Greedy regression trees of the relaxation's reward: where γ-GDA starts in the default mode."""

from dataclasses import replace

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.heap import NO_SPLIT, VARIANCE, Data, Heap, positions
from mosic_core.search.finishing.splits import change_table, choose_split
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation, leading

_MINDING = 1.7
_SEEN = 0.7  # of the columns


def greedy_starts(
    problem: Problem, warm: Relaxation, restarts: int, trees: int, seed: int
) -> list[list[tuple[Heap, Floats]]]:
    """Each later start sees only some of the columns, and minds the limits more, as a tree keeps them less neatly."""
    rng, constraints, starts = np.random.default_rng(seed), problem.constraints, []
    for restart in range(restarts):
        multipliers = np.append(warm.multipliers[0], _MINDING**restart * warm.multipliers[1:])
        reward = replace(warm, multipliers=multipliers).reward(problem.target, constraints)
        reward -= reward[leading(reward, problem.weights, problem.eligible, constraints.fewest) > 0].min(
            initial=reward.max()
        )
        seen = rng.random(len(problem.bins.columns)) < (_SEEN if restart else 1)
        seen[: problem.limited] = True
        starts.append(_greedy_trees(problem, reward, trees, np.flatnonzero(seen if seen.any() else ~seen)))
    return starts


def _greedy_trees(problem: Problem, reward: Floats, trees: int, columns: Ints) -> list[tuple[Heap, Floats]]:
    """Each tree with its leaves' values, between about −1 and 1. Each is fitted to what the ones before it left."""
    rows = np.flatnonzero(problem.eligible)
    bins, weights = problem.bins.take(rows), problem.weights[rows] / len(problem)
    residual = np.tanh(2 * reward[rows] / (reward.std() or 1.0))  # what matters is which side of zero a patient is on
    leaves = 2**problem.settings.depth
    grown: list[tuple[Heap, Floats]] = []
    for _ in range(trees):
        terms = np.column_stack([weights * residual, -weights])
        data = Data(bins.codes, bins.counts, bins.categorical, terms, np.zeros(2), max(len(rows) // 100, 1))
        tree = _grow(data, columns, leaves - 1)
        leaf = positions(tree, bins.codes) - len(tree.column)
        means = np.bincount(leaf, weights * residual, leaves) / np.maximum(np.bincount(leaf, weights, leaves), 1e-300)
        residual = residual - means[leaf]
        grown.append((tree, means))
    return grown


def _grow(data: Data, columns: Ints, nodes: int) -> Heap:
    tree = Heap(np.full(nodes, NO_SPLIT, dtype=np.int64), np.zeros((nodes, MAX_BINS), dtype=bool))
    reaching, nothing = [np.arange(len(data.terms), dtype=np.uint32)], np.zeros(2)
    for node in range(nodes):
        rows = reaching[node]
        change = change_table(len(rows), 2)
        change[:, :2] = data.terms[rows]
        choose_split(
            tree, node, data, rows, change, nothing, data.terms[rows].sum(axis=0), columns, nothing, VARIANCE, -np.inf
        )
        goes_left = tree.left[node, data.codes[max(tree.column[node], 0), rows]]
        reaching += [rows[goes_left], rows[~goes_left]]
    return tree
