"""The chance of being treated. Doctors treat by thresholds and combinations, so trees join the linear model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Boosted, Shape, boost
from mosic_core.effects.learners.ridge import Regression, fit_ridge
from mosic_core.effects.learners.task import Task
from mosic_core.rule.gate import Gate

_TREES = Shape(depth=2, rate=0.2, entry=6.0)
_SITE_PENALTIES = (np.inf, 30.0, 10.0, 3.0, 1.0, 0.3)
_MOST_STRETCH = 1.5


@dataclass(frozen=True, eq=False)
class LinearPropensity:
    gate: Gate  # of all the training rows
    logit: Floats  # from the copies that did not see the row


def linear_propensity(inputs: Inputs) -> LinearPropensity:
    task = inputs.task(inputs.treated, is_event=True)
    ridge, rows = fit_ridge(inputs.features, task), np.sort(inputs.folds.checked)
    # Rounded, so that the rule reads the same on any processor.
    intercept, *weights = Regression(inputs.features(rows), task, rows).solve(ridge.penalty).round(7).tolist()
    unseen = inputs.folds.unseen(ridge.predict(inputs.features, len(inputs)))
    return LinearPropensity(Gate(alpha=0, intercept=intercept, weights=tuple(weights)), unseen)


def boosted_propensity(inputs: Inputs, heartbeat: Callable[[], None]) -> Boosted:
    task, ones = inputs.task(inputs.treated, is_event=True), np.ones(len(inputs))
    return boost(
        inputs.codes, task, _TREES, task.average_link(inputs.folds.checked) * ones, ones, inputs.seed, heartbeat
    )


def stacked(inputs: Inputs, logits: list[Floats]) -> Floats:
    """The sum of these out-of-fold log-odds that fits best, with the site's own habit added."""
    task = inputs.task(inputs.treated, is_event=True)
    combined = _best_sum(task, logits)
    return combined if inputs.site is None else _best_sum(task, [combined, _site_habits(task, inputs.site, combined)])


def known_gate(allocation: float) -> Gate:
    return Gate(alpha=0, intercept=logit(allocation), weights=())


def _best_sum(task: Task, logits: list[Floats]) -> Floats:
    rows = task.folds.checked
    parts = np.array([np.ones(len(task.target)), *(each - each[rows].mean() for each in logits)])
    checked = parts[:, rows]

    def loss(shares: Floats) -> tuple[float, Floats]:
        link = shares @ checked
        return task.loss(link, rows), checked @ (task.weights[rows] * (expit(link) - task.target[rows]))

    start = [task.average_link(rows), *[1 / len(logits)] * len(logits)]
    bounds = [(None, None), *[(0, _MOST_STRETCH)] * len(logits)]
    return minimize(loss, start, jac=True, bounds=bounds, method="L-BFGS-B").x.round(4) @ parts


def _site_habits(task: Task, site: Ints, log_odds: Floats) -> Floats:
    """Each site's shrunken shift of the log-odds, out of fold."""

    def shifts(rows: Ints, penalty: float) -> Floats:
        shift, here, weights = np.zeros(site.max() + 1), site[rows], task.weights[rows]
        for _ in range(6 if np.isfinite(penalty) else 0):
            mean = expit(log_odds[rows] + shift[here])
            pull = np.bincount(here, weights * (task.target[rows] - mean), len(shift)) - penalty * shift
            shift += np.clip(pull / (np.bincount(here, weights * task.slope(mean), len(shift)) + penalty), -1, 1)
        return shift[site]

    checked = task.folds.checked
    tried = (np.array([shifts(rows, penalty) for rows in task.folds.fit_rows]) for penalty in _SITE_PENALTIES)
    return min(map(task.folds.unseen, tried), key=lambda shift: task.loss((log_odds + shift)[checked], checked))
