"""Finish a tree: from γ-GDA's trees to the best hard tree that keeps every constraint exactly."""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.common.threads import parallel_map
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.chain import copy_of, explore, repair
from mosic_core.search.finishing.heap import BROKEN, EXACT, Data, Heap, merit, totals_of
from mosic_core.search.finishing.leaves import choose_leaves
from mosic_core.search.finishing.pruning import prune, without_filler
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Phase, finishing_phase

_FIRST_ROWS, _MOST_ROWS = 2000, 12_000  # the sample on which every start is explored: at depth 3, and at most
_ROUNDS = {1: 10, 2: 30, 3: 30}  # per start, by depth; deeper trees get _DEEP_ROUNDS
_DEEP_ROUNDS = 60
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
    """By default 1% of the training rows, and at least 20 unless the cohort is tiny. Half that beyond depth 4."""
    usual = max(min(20, len(problem) // 10), len(problem) // 100)
    return problem.settings.min_leaf or max(usual if problem.settings.depth <= 4 else usual // 2, 1)


def finish_tree(problem: Problem, starts: list[Heap], warm: Relaxation, progress: Progress) -> Finished | None:
    depth = problem.settings.depth
    sample = problem.sample(min(max(_FIRST_ROWS * 2 ** max(depth - 3, 0), len(problem) // 3), _MOST_ROWS))
    data = _data(problem, min_leaf_rows(problem))
    explored = data if sample is problem else _data(sample, -(-data.min_leaf * len(sample) // len(problem)))
    appeal = _appeal(explored, (sample.weights * warm.reward(sample.target, sample.constraints))[sample.eligible])
    rounds = _ROUNDS.get(depth, _DEEP_ROUNDS) * int(np.clip(2500 / len(problem), 1, 4))
    # No tree reaches the relaxation's value, so the first mean to beat is set lower, at the same cut-off.
    prices = np.array([0.8 * warm.value, max(warm.multipliers[0] - 0.2 * warm.value, 0), *warm.multipliers[1:]])

    def run(job: tuple[int, Heap, Floats, Data, int]) -> _Chain:
        number, start, start_prices, rows, length = job
        return _chain(
            start, rows, appeal, start_prices, np.random.default_rng([problem.seed, number]), length, progress
        )

    chains = parallel_map(run, [(number, start, prices, explored, rounds) for number, start in enumerate(starts)])
    # The best two get the remaining effort, on all rows.
    more, firsts = rounds // 2 if len(problem) <= _MOST_ROWS else 4, _ranked(chains)[:2]
    jobs = [(len(starts) + number, first.best, first.prices, data, more) for number, first in enumerate(firsts)]
    chains = parallel_map(run, jobs)
    winner = _ranked(chains)[0]
    if winner.value < BROKEN:
        return None
    relabelled = choose_leaves(winner.best, data, winner.value)
    better = merit(totals_of(relabelled, data), data.bounds, winner.prices, EXACT) > winner.value + 1e-9
    copies = None if problem.copies is None else problem.copies[:, problem.eligible]
    tree = prune(relabelled if better else winner.best, data, winner.prices, copies, progress)
    tree = without_filler(tree, data, winner.prices, problem.settings.min_size)
    # Figures from a sample would not line up with those from all rows.
    earlier = [firsts[chains.index(winner)].log] if sample is problem else []
    log = np.vstack([*earlier, winner.log, np.concatenate([totals_of(tree, data), winner.prices])])
    totals, multipliers = np.split(log, 2, axis=1)
    return Finished(tree, finishing_phase(problem, totals, multipliers[:, 1:]))


def _ranked(chains: list[_Chain]) -> list[_Chain]:
    """The best first. Rounded, so that of chains that found the same tree the earlier comes first."""
    return sorted(chains, key=lambda chain: -round(chain.value, 9))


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
