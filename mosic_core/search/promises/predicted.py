"""What the covariates predict of a limit that is about something else, such as a complication.

A search that saw only who happened to have the complication would fit that noise, and the limit would fail in new
patients by several standard errors. So with a margin, the rule must keep the limit on these predictions too.
"""

from dataclasses import replace

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.progress import Progress
from mosic_core.effects.folds import Folds
from mosic_core.effects.learners import task as learning
from mosic_core.effects.learners.boosting import Shape, binned, boost
from mosic_core.effects.learners.ridge import fit_ridge
from mosic_core.effects.outcomes.models import blend_weights
from mosic_core.limits.limit import Measure
from mosic_core.search.problem import Problem
from mosic_core.search.training import Training

_FEWEST_KNOWN = 50
_TREES = Shape(depth=2, rate=0.2, entry=4.0, most=200)


def as_predicted(measure: Measure, training: Training, problem: Problem, progress: Progress) -> Measure | None:
    """The limit on out-of-fold predictions; None if the rule can ask about its columns themselves."""
    limit, predicted, asked = measure.limit, measure.predicted, frozenset(each.name for each in problem.bins.columns)
    if predicted is None:
        if asked.issuperset(limit.columns) or measure.counted.sum() < _FEWEST_KNOWN:
            return None
        key = (limit.subject, limit.low is None, limit.high is None, asked)
        if key not in training.predictions:
            training.predictions[key] = _out_of_fold(measure, training, problem.asked_features, progress)
        predicted = training.predictions[key]
    return replace(measure, limit=replace(limit, text=f"{limit.text}, as predicted"), values=predicted)


def _out_of_fold(measure: Measure, training: Training, features: Mask, progress: Progress) -> Floats:
    design, known = training.design if features.all() else training.design[:, features], measure.counted
    mean, spread = measure.values[known].mean(), measure.values[known].std() or 1.0
    scaled = (measure.values - mean) / spread
    folds = Folds.crossed(known, training.fold[known], training.seed)
    task, ones = learning.Task(scaled, training.weights, False, folds), np.ones(len(scaled))

    def heartbeat() -> None:
        progress(0, f"Predicting “{measure.limit.text}”")

    codes = binned(design, folds.checked)
    linear = fit_ridge(lambda rows: design[rows].astype(float), task).predict(lambda rows: design[rows], len(design))
    trees = boost(codes, task, _TREES, 0 * ones, ones, training.seed, heartbeat).predict(codes)
    unseen = np.array([folds.unseen(linear), folds.unseen(trees)])
    predicted = mean + spread * blend_weights(list(unseen[:, known]), scaled[known]) @ unseen
    return np.clip(predicted, measure.values[known].min(), measure.values[known].max())
