"""Finish a tree: from γ-GDA's trees to the best hard tree that keeps every constraint exactly."""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.common.threads import parallel_map
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.chain import copy_of, explore, repair
from mosic_core.search.finishing.heap import BROKEN, EXACT, TIE, Data, Heap, merit, totals_of
from mosic_core.search.finishing.leaves import choose_leaves
from mosic_core.search.finishing.pruning import prune, without_filler
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Phase, finishing_phase

_FIRST_ROWS, _EXPLORED_ROWS = 12_000, 12_000
_ROUNDS = {1: 10, 2: 30, 3: 36}  # per start, by depth; deeper trees get _DEEP_ROUNDS
_DEEP_ROUNDS = 60
_MORE = 0.5
_BETWEEN_CHECKS = 100_000  # rows times levels searched between chances to cancel: about 10 ms


@dataclass(frozen=True, eq=False)
class _Chain:
    best: Heap
    value: float
    prices: Floats
    log: Floats


@dataclass(frozen=True, eq=False)
class Finished:
    tree: Heap
    phase: Phase


def min_leaf_rows(problem: Problem) -> int:
    """By default 1% of the training rows, and at least 20 unless the cohort is tiny."""
    return problem.settings.min_leaf or max(min(20, len(problem) // 10), len(problem) // 100, 1)


def finish_tree(problem: Problem, starts: list[Heap], warm: Relaxation, progress: Progress) -> Finished | None:
    sample = problem.sample(_EXPLORED_ROWS)
    data = _data(problem, min_leaf_rows(problem))
    explored = data if sample is problem else _data(sample, -(-data.min_leaf * len(sample) // len(problem)))
    appeal = _appeal(explored, (sample.weights * warm.reward(sample.target, sample.constraints))[sample.eligible])
    rounds = _ROUNDS.get(problem.settings.depth, _DEEP_ROUNDS) * int(np.clip(2500 / len(problem), 1, 4))
    # No tree reaches the relaxation's value, so the first mean to beat is set lower, at the same cut-off.
    prices = np.array([0.8 * warm.value, max(warm.multipliers[0] - 0.2 * warm.value, 0), *warm.multipliers[1:]])

    def run(job: tuple[int, Heap, Floats, Data, int]) -> _Chain:
        number, start, start_prices, rows, length = job
        return _chain(
            start, rows, appeal, start_prices, np.random.default_rng([problem.seed, number]), length, progress
        )

    chains = parallel_map(run, [(number, start, prices, explored, rounds) for number, start in enumerate(starts)])
    first = chains[_best_of(chains)]
    # The best start gets the remaining effort, on all rows.
    more = int(rounds * _MORE) if sample is problem else 4
    chains = parallel_map(run, [(len(starts) + number, first.best, first.prices, data, more) for number in range(2)])
    winner = chains[_best_of(chains)]
    if winner.value < BROKEN:
        return None
    relabelled = choose_leaves(winner.best, data, winner.value)
    better = merit(totals_of(relabelled, data), data.bounds, winner.prices, EXACT) > winner.value + 1e-9
    copies = None if problem.copies is None else problem.copies[:, problem.eligible]
    tree = prune(relabelled if better else winner.best, data, winner.prices, copies, progress)
    tree = without_filler(tree, data, winner.prices, problem.settings.min_size)
    log = np.vstack([first.log, winner.log, np.concatenate([totals_of(tree, data), winner.prices])])
    totals, multipliers = np.split(log, 2, axis=1)
    return Finished(tree, finishing_phase(problem, totals, multipliers[:, 1:]))


def _best_of(chains: list[_Chain]) -> int:
    """The first of those that tie."""
    values = np.array([chain.value for chain in chains])
    return int(np.argmax(values >= values.max() - TIE))


def _chain(
    start: Heap, data: Data, appeal: Floats, prices: Floats, rng: np.random.Generator, rounds: int, progress: Progress
) -> _Chain:
    prices, every_column = prices.copy(), np.arange(len(appeal))
    progress(0, "Finishing the tree")
    best = copy_of(start)
    repair(best, data, every_column, prices, True)
    current, log = copy_of(best), np.empty((rounds, 2 * len(prices)))
    stretch = max(_BETWEEN_CHECKS // (max(len(data.terms), 2000) * len(start.column).bit_length() ** 2 // 2 + 1), 1)
    for done in range(0, rounds, stretch):
        progress(done / rounds, "Finishing the tree")
        current, best = explore(current, best, data, appeal, prices, rng, log[done : done + stretch])
    if merit(totals_of(best, data), data.bounds, prices, EXACT) < BROKEN:
        best = choose_leaves(best, data, prices[0])
    return _Chain(best, merit(repair(best, data, every_column, prices, True), data.bounds, prices, EXACT), prices, log)


def _data(problem: Problem, min_leaf: int) -> Data:
    """Only eligible rows can be members, so the others are left out."""
    rows, bins = np.flatnonzero(problem.eligible), problem.bins
    terms = problem.terms[:, rows].T / len(problem)
    bounds = np.array([0.0, *problem.constraints.bounds]) / len(problem)
    return Data(bins.take(rows).codes, bins.counts, bins.categorical, np.ascontiguousarray(terms), bounds, min_leaf)


def _appeal(data: Data, reward: Floats) -> Floats:
    """How often each column is tried: more the more it explains of the reward or a limit, but never not at all."""
    appeal, codes = np.zeros(len(data.codes)), data.codes
    counts = np.array([np.bincount(column, minlength=MAX_BINS) for column in codes])
    for weight, signal in ((1.0, reward), *((0.5, row) for row in data.terms.T[2:])):
        centred = signal - signal.mean()
        between = np.array([np.bincount(column, centred, MAX_BINS) for column in codes]) ** 2 / np.maximum(counts, 1)
        explained = np.maximum(between.sum(axis=1) - np.count_nonzero(counts, axis=1) * centred.var(), 0.0) ** 0.5
        appeal += weight * explained / (explained.sum() or 1.0)
    return appeal + 0.2 / len(appeal)
