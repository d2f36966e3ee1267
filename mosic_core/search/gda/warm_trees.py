"""Hard trees whose thresholds, categories and leaves γ-GDA moves, from a greedy start. Finishing changes columns.

Each bin of a node has a margin, and goes left if that is positive. A number's margins are its threshold less the
bins' quantiles, so they move as one. The slope of a margin is what sending its patients left would do to the hard
rule, weighted towards the bins that are nearest to changing sides.
"""

import numpy as np
from scipy.special import expit

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.compiled import compiled
from mosic_core.search.bins import MAX_BINS
from mosic_core.search.finishing.heap import NO_SPLIT, Heap
from mosic_core.search.gda.greedy import greedy_starts
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation

_STEEPNESS = 30.0  # of the weight that a bin gets, over quantiles that run from 0 to 1
_APART = 0.15  # the starting margin of a category or a missing value
_SURENESS = 6.0  # the starting logit of a leaf whose patients all belong
_STEP_SIZES = (0.04, 0.3)  # of the margins and the leaves
_MOMENTUM, _MEMORY = 0.5, 0.99  # Adam's
_CALM = 1e-3  # a slope much less than this moves nothing, so rounding noise cannot
_OVER = 1.5  # the logit of a single tree's leaf that has just changed sides


class WarmTrees:
    """A `Surrogate`. Arrays are indexed [restart, tree, node]; a restart's logit is the sum of its trees' leaves."""

    def __init__(self, problem: Problem, warm: Relaxation, restarts: int, trees: int, seed: int) -> None:
        bins, grown = problem.bins, greedy_starts(problem, warm, restarts, trees, seed)
        self.codes = bins.codes
        self.column = np.array([[tree.column for tree, _ in each] for each in grown])
        self.leaves = _SURENESS * np.array([[means for _, means in each] for each in grown])
        left = np.array([[tree.left for tree, _ in each] for each in grown])
        is_number = (self.column != NO_SPLIT) & ~bins.categorical[self.column]
        self.ordered = is_number[..., None] & (np.arange(MAX_BINS) < bins.counts[self.column, None])
        shares = np.array([np.bincount(codes, minlength=MAX_BINS) for codes in bins.codes])[self.column] * self.ordered
        self.shares = shares / np.maximum(shares.sum(axis=-1, keepdims=True), 1)
        self.margins = self._centred(left)
        self._moments = [(np.zeros_like(array), np.zeros_like(array)) for array in self.state()]
        self._steps = 0

    def state(self) -> list[Floats]:
        return [self.margins, self.leaves]

    def logits(self) -> Floats:
        self._left = self.margins > 0
        self._logits, self._reached = _walk(self.column, self._left, self.leaves, self.codes)
        return self._logits

    def step(self, slope: Floats, decay: float) -> None:
        by_bin, by_leaf = _slopes(self.column, self._left, self.leaves, self.codes, self._logits, self._reached, slope)
        nearness = expit(_STEEPNESS * self.margins)
        by_bin *= nearness * (1 - nearness)
        by_bin = np.where(self.ordered, (by_bin * self.ordered).sum(axis=-1, keepdims=True), by_bin)
        self._steps, was_in = self._steps + 1, self.leaves > 0
        for array, gradient, (mean, square), size in zip(
            self.state(), (by_bin, by_leaf), self._moments, _STEP_SIZES, strict=True
        ):
            mean += (1 - _MOMENTUM) * (gradient - mean)
            square += (1 - _MEMORY) * (gradient**2 - square)
            spread = np.sqrt(square / (1 - _MEMORY**self._steps)) + _CALM
            array -= size * decay / (1 - _MOMENTUM**self._steps) * mean / spread
        # What has changed sides is set well over the line, or it would hop back and forth on it for ever.
        left = self.margins > 0
        changed = left != self._left
        changed = np.where(self.ordered, (changed & (self.shares > 0)).any(axis=-1, keepdims=True), changed)
        self.margins[changed] = self._centred(left)[changed]
        if self.leaves.shape[1] == 1:
            flipped = (self.leaves > 0) != was_in
            self.leaves[flipped] = np.where(was_in, -_OVER, _OVER)[flipped]

    def hardened(self, restart: int, tree: int) -> tuple[Heap, Floats]:
        """The tree over the bins, and its leaves' logits."""
        return Heap(self.column[restart, tree], self.margins[restart, tree] > 0), self.leaves[restart, tree]

    def _centred(self, left: Mask) -> Floats:
        """The margins of these sides, with each threshold as far as can be from the bins beside it."""
        threshold = (self.shares * left).sum(axis=-1, keepdims=True)
        quantiles = self.shares.cumsum(axis=-1) - self.shares / 2
        # An empty bin would lie exactly on the threshold.
        return np.where(self.ordered, threshold - quantiles - 1e-9, np.where(left, _APART, -_APART))


@compiled
def _walk(column: Ints, left: Mask, leaves: Floats, codes: Ints) -> tuple[Floats, Ints]:
    """Each row's logit, [restart, row], and the position that it reaches, [restart, tree, row]."""
    restarts, trees, nodes = column.shape
    logits = np.zeros((restarts, codes.shape[1]))
    reached = np.zeros((restarts, trees, codes.shape[1]), dtype=np.uint32)
    for restart in range(restarts):
        for tree in range(trees):
            asked, table, at = column[restart, tree], left[restart, tree], reached[restart, tree]
            for _ in range(int(np.log2(nodes + 1))):
                for row in range(len(at)):
                    at[row] = 2 * at[row] + 2 - table[at[row], codes[np.uint64(max(asked[at[row]], 0)), row]]
            for row in range(len(at)):
                logits[restart, row] += leaves[restart, tree, at[row] - nodes]
    return logits, reached


@compiled
def _slopes(
    column: Ints, left: Mask, leaves: Floats, codes: Ints, logits: Floats, reached: Ints, slope: Floats
) -> tuple[Floats, Floats]:
    """What L would gain if each bin went left rather than right, and its slope in each leaf's logit."""
    restarts, trees, nodes = column.shape
    by_bin, by_leaf = np.zeros(left.shape), np.zeros(leaves.shape)
    other = np.empty(codes.shape[1], dtype=np.uint32)
    for restart in range(restarts):
        logit, gain = logits[restart], slope[restart]
        for tree in range(trees):
            asked, table, at = column[restart, tree], left[restart, tree], reached[restart, tree]
            values, sums = leaves[restart, tree], by_bin[restart, tree]
            for row in range(len(at)):
                by_leaf[restart, tree, at[row] - nodes] += gain[row] / (2 + logit[row] ** 2) ** 2
            for up in range(int(np.log2(nodes + 1))):
                # Send each row the other way at the node `up` levels above its last, and on to a leaf.
                for row in range(len(at)):
                    other[row] = (((at[row] + 1) >> up) ^ 1) - 1
                for _ in range(up):
                    for row in range(len(at)):
                        code = codes[np.uint64(max(asked[other[row]], 0)), row]
                        other[row] = 2 * other[row] + 2 - table[other[row], code]
                for row in range(len(at)):
                    node = np.uint64(((at[row] + 1) >> (up + 1)) - 1)
                    if asked[node] != NO_SPLIT:
                        code = codes[np.uint64(asked[node]), row]
                        elsewhere = logit[row] - values[at[row] - nodes] + values[other[row] - nodes]
                        kept = 1 * (logit[row] > 0) - 1 * (elsewhere > 0)
                        sums[node, code] += gain[row] * kept * (2 * table[node, code] - 1)
    return by_bin, by_leaf
