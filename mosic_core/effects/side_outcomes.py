"""Doubly robust scores for a column other than the outcome: a complication, or a negative control."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats
from mosic_core.common.threads import parallel_map, single_threaded
from mosic_core.effects.aiptw import aiptw_arms
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Boosted
from mosic_core.effects.outcomes.models import blend, boosted_outcomes, linear_outcomes
from mosic_core.effects.outcomes.unshrinking import unshrink
from mosic_core.limits.conditions import UNKNOWN, truth
from mosic_core.limits.limit import Limit, Measure


@dataclass(frozen=True, eq=False)
class SideScores:
    arms: Floats  # [arm, row], untreated first
    predicted: Floats  # indexed alike, and smooth


class SideOutcomes:
    """They share the study's folds and propensity, and like its other models learn from training rows only."""

    def __init__(self, frame: pd.DataFrame, inputs: Inputs, propensity: Floats, trees: Boosted | None) -> None:
        self._frame, self._inputs, self._propensity, self._trees = frame, inputs, propensity, trees
        self._known: dict[bytes, SideScores] = {}

    def scores(self, outcome: Floats, is_event: bool) -> SideScores:
        """A row whose outcome is NaN is not learnt from, and its scores are NaN."""
        known = ~np.isnan(outcome)
        inputs = replace(self._inputs, folds=self._inputs.folds.among(known))
        seen = outcome[inputs.folds.checked]
        centre, spread = (0.0, 1.0) if is_event else (seen.mean(), seen.std() or 1.0)
        task = inputs.task(np.where(known, (outcome - centre) / spread, 0), is_event)
        models = {"boosting": boosted_outcomes, "linear": linear_outcomes}
        with single_threaded():
            predictions = parallel_map(lambda model: model(inputs, task, lambda: None), models.values())
            smooth = blend(inputs, task, dict(zip(models, predictions, strict=True)))[0]
            expected = centre + spread * inputs.folds.unseen(unshrink(inputs, task, smooth, self._trees))
        arms = aiptw_arms(inputs.treated, outcome, self._propensity, expected)
        return SideScores(arms, centre + spread * inputs.folds.unseen(smooth))

    def measure(self, limit: Limit) -> Measure:
        """A `risk` or `excess` limit on every row of the cohort. An unknown value counts against it."""
        assert not isinstance(limit.subject, str)
        answers, treated = truth(limit.subject, self._frame), self._inputs.treated
        missing = answers == UNKNOWN
        worst = (treated | (limit.statistic == "risk")) == (limit.high is not None)
        happened = np.where(missing, worst, answers == 1)
        key = np.packbits(happened).tobytes()
        if key not in self._known:
            self._known[key] = self.scores(happened.astype(float), is_event=True)
        scores, contrast = self._known[key], np.array([0 if limit.statistic == "risk" else -1, 1])
        return Measure(
            limit=limit,
            values=contrast @ scores.arms,
            counted=np.ones(len(treated), dtype=bool),
            missing=missing,
            low=limit.low,
            high=limit.high,
            weights=self._inputs.weights,
            predicted=contrast @ scores.predicted,
            dilution=1 / self._propensity,
        )
