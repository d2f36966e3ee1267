"""Boosted trees. All the folds' copies grow in step, until the rows that they leave out stop improving."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.learners.task import Task
from mosic_core.effects.learners.trees import BINS, Rows, Trees, grow, total

_BATCH = 10  # trees between checks
_PATIENCE = 3  # checks without a gain
_WORTHWHILE = 2e-4  # of the loss that was saved before


@dataclass(frozen=True)
class Shape:
    depth: int
    rate: float
    entry: float = 0.0  # the χ² that a column must gain to be used at all, which keeps noise out
    fewest: int = _BATCH
    most: int = 400


@dataclass(frozen=True, eq=False)
class Boosted:
    copies: tuple[Trees, ...]

    def predict(self, codes: Ints) -> Floats:
        """[copy, row]: what the trees add to the link, before any multiplier."""
        return np.array([total(trees, codes) for trees in self.copies])


def binned(design: Floats, rows: Ints) -> Ints:
    """[row, column]: each value's bin, with edges at the quantiles of these rows."""
    codes = np.empty(design.shape, dtype=np.uint8)
    for index, ranked in enumerate(np.sort(design[rows].T)):
        edges = np.unique(ranked)
        if len(edges) > BINS:
            edges = np.unique(ranked[np.linspace(0, len(ranked) - 1, BINS + 1).astype(int)[1:]])
        codes[:, index] = np.searchsorted(edges[:-1], design[:, index])
    return codes


def boost(
    codes: Ints,
    task: Task,
    shape: Shape,
    start: Floats,
    multiplier: Floats,
    seed: int,
    heartbeat: Callable[[], None],
) -> Boosted:
    """`start` is each row's link before any tree. `heartbeat` is called often, and may raise to cancel."""
    folds, counts = task.folds, codes.max(axis=0).astype(np.int64) + 1
    fitting = [Rows(codes[r], task.target[r], task.weights[r], multiplier[r], start[r]) for r in folds.fit_rows]
    checking = [(rows, codes[rows], start[rows]) for rows in folds.check_rows]
    used = np.zeros((len(fitting), len(counts)), dtype=bool)
    rng = np.random.default_rng([seed, 3])
    batches: list[list[Trees]] = []
    first = lowest = sum(task.loss(link, rows) for rows, _, link in checking)
    kept = shape.fewest // _BATCH
    while len(batches) < min(kept + _PATIENCE, shape.most // _BATCH):
        heartbeat()
        batches.append([_empty(shape.depth) for _ in fitting])
        for copy, trees in enumerate(batches[-1]):
            draw = int(rng.integers(2**62))
            grow(trees, fitting[copy], counts, used[copy], task.is_event, shape.rate, shape.entry, draw)
            rows, unseen, link = checking[copy]
            link += multiplier[rows] * total(trees, unseen)
        loss = sum(task.loss(link, rows) for rows, _, link in checking)
        if loss < lowest - _WORTHWHILE * (first - lowest):
            lowest, kept = loss, max(kept, len(batches))
    by_copy = zip(*batches[:kept], strict=True)
    return Boosted(tuple(Trees(*map(np.concatenate, zip(*copy, strict=True))) for copy in by_copy))


def _empty(depth: int) -> Trees:
    nodes = (_BATCH, 2**depth - 1)
    return Trees(np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes), np.zeros((_BATCH, 2**depth)))
