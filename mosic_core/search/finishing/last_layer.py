"""Finish an MLP or a forest: move the cut-off, and the multipliers if needed, until every constraint holds.

Both score a patient by a linear head over features (hidden units, or leaves). Regressing the target and each limit's
coefficients on those features gives heads that can be mixed: `target − Σ λₖ limitₖ` is again a head.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.limits.linear import TOLERANCE
from mosic_core.search.finishing.heap import BROKEN
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Phase, finishing_phase

_ASCENT_STEPS = 40
_TRIAL_STEPS = 40
_RESCUE_STEPS = 400
_RIDGE = 1e-3
_BLOCK = 50_000  # rows at a time, to bound memory
_GAP = 1e-9  # scores closer than this are not told apart, so that the rule gives the same answer on any machine


@dataclass(frozen=True, eq=False)
class Head:
    weights: Floats
    cutoff: float
    phase: Phase


@dataclass(frozen=True, eq=False)
class _Cut:
    multipliers: Floats
    value: float  # the mean target, or below BROKEN by how much the constraints are broken
    cutoff: float
    totals: Floats
    excess_at_size: Floats  # of each limit, if just enough patients were taken


def _better(kept: _Cut, other: _Cut) -> _Cut:
    return other if other.value > kept.value else kept


def finish_head(
    problem: Problem, features: Floats, trained: Floats, warm: Relaxation, progress: Progress
) -> Head | None:
    """`features` are those of the eligible rows, and `trained` is γ-GDA's own head."""
    totals, weights = problem.terms[:, problem.eligible], problem.weights[problem.eligible]
    mean, blocks = weights @ features / weights.sum(), range(0, len(features), _BLOCK)
    gram = sum((features[at : at + _BLOCK].T * weights[at : at + _BLOCK]) @ features[at : at + _BLOCK] for at in blocks)
    gram = gram / weights.sum() - np.outer(mean, mean)
    gram[np.diag_indices_from(gram)] += _RIDGE * np.diag(gram) + 1e-9
    heads = np.linalg.solve(gram, (totals @ features - np.outer(totals.sum(axis=1), mean)).T / weights.sum()).T
    own = trained / (np.std(features @ trained) or 1.0)
    searches = [
        (_Search(problem, totals, features, heads[0], heads[2:], progress), warm.multipliers[1:]),
        (_Search(problem, totals, features, own, heads[2:], progress), np.zeros(len(heads) - 2)),
    ]
    rng = np.random.default_rng(problem.seed)
    for search, multipliers in searches:
        search.run(multipliers, rng)
    search = max((search for search, _ in searches), key=lambda search: search.best.value)
    best = search.best
    if best.value < BROKEN:
        return None
    steps = list(accumulate(search.history, _better))
    multipliers = np.array([[0.0, *cut.multipliers] for cut in steps])
    phase = finishing_phase(problem, np.array([cut.totals for cut in steps]), multipliers)
    return Head(search.base - best.multipliers @ search.limit_heads, best.cutoff, phase)


class _Search:
    def __init__(
        self, problem: Problem, totals: Floats, features: Floats, base: Floats, limit_heads: Floats, progress: Progress
    ) -> None:
        self.base, self.limit_heads, self.progress = base, limit_heads, progress
        self.base_scores, self.limit_scores = features @ base, limit_heads @ features.T
        self.totals, self.bounds = totals / len(problem), problem.constraints.bounds / len(problem)
        self.history: list[_Cut] = []

    @property
    def best(self) -> _Cut:
        return max(self.history, key=lambda cut: cut.value)

    def run(self, multipliers: Floats, rng: np.random.Generator) -> None:
        cut = self.try_(multipliers)
        if not len(multipliers) or (not multipliers.any() and (cut.excess_at_size <= 0).all()):
            return
        # Each multiplier's step grows while its limit stays on one side, and shrinks when it crosses.
        steps, side = np.full(len(multipliers), 0.05), np.zeros(len(multipliers))
        for _ in range(_ASCENT_STEPS):
            before, side = side, np.sign(cut.excess_at_size)
            steps = np.minimum(steps * np.where(before * side < 0, 0.5, 1.25), 2.0)
            steps[(cut.multipliers == 0) & (side <= 0)] = 0.05
            cut = self.try_(np.maximum(cut.multipliers + steps * side, 0))
        best = self.best
        for step in range(_RESCUE_STEPS):
            if step >= _TRIAL_STEPS and best.value > BROKEN:
                break
            nudge = rng.standard_normal(len(multipliers)) * 10 ** rng.uniform(-2.5, -0.3)
            best = _better(best, self.try_(np.maximum(best.multipliers + nudge, 0)))

    def try_(self, multipliers: Floats) -> _Cut:
        """The best cut-off for these multipliers."""
        self.progress(0.5, "Moving the cut-off")
        scores = self.base_scores - multipliers @ self.limit_scores
        order = np.argsort(-scores)
        ranked = np.append(scores[order], scores.min() - 1)
        ends = np.flatnonzero(ranked[:-1] - ranked[1:] > _GAP)
        totals = np.cumsum(self.totals[:, order], axis=1)[:, ends]
        first = min(int(np.searchsorted(-totals[1], -self.bounds[0] - TOLERANCE)), len(ends) - 1)
        ends, totals = ends[first:], totals[:, first:]
        excess = totals[2:] - self.bounds[1:, None]
        broken = np.maximum(excess - TOLERANCE, 0).sum(axis=0)
        values = np.where(broken > 0, BROKEN - broken, totals[0] / -totals[1])
        at = int(values.argmax())
        cutoff = float(ranked[ends[at]] + ranked[ends[at] + 1]) / 2
        self.history.append(_Cut(multipliers, float(values[at]), cutoff, totals[:, at].copy(), excess[:, 0].copy()))
        return self.history[-1]
