"""Ridge regression, logistic for an event, along a path of penalties that stops when the unseen rows fit worse."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.learners.task import Task

Features = Callable[[Ints], Floats]  # gives these rows' features, so that no full copy is ever held

_PENALTIES = 10.0 ** np.arange(3.5, -1.1, -0.5)
_MOST_STEPS = 30
_CONVERGED = 1e-4  # in log-likelihood
_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Ridge:
    coefficients: Floats  # [copy, feature], the intercept first
    penalty: float

    def predict(self, features: Features, rows: int) -> Floats:
        """[copy, row], on the link scale."""
        blocks = (features(np.arange(start, min(start + _BLOCK, rows))) for start in range(0, rows, _BLOCK))
        return np.hstack([self.coefficients[:, :1] + self.coefficients[:, 1:] @ block.T for block in blocks])


def fit_ridge(features: Features, task: Task) -> Ridge:
    copies = [Regression(features(rows), task, rows) for rows in task.folds.fit_rows]
    unseen = [features(rows) for rows in task.folds.check_rows]
    tried: list[tuple[float, Ridge]] = []
    for penalty in _PENALTIES * (1 if task.is_event else 10):
        ridge = Ridge(np.array([copy.solve(penalty) for copy in copies]), float(penalty))
        checks = zip(ridge.coefficients, unseen, task.folds.check_rows, strict=True)
        tried.append((sum(task.loss(each[0] + block @ each[1:], rows) for each, block, rows in checks), ridge))
        if len(tried) > 2 and tried[-1][0] > tried[-2][0]:
            break
    return min(tried, key=lambda each: each[0])[1]


class Regression:
    """One fit by Newton's method. Each solution starts from the one before."""

    def __init__(self, features: Floats, task: Task, rows: Ints) -> None:
        self._features, self._task, self._rows = np.column_stack([np.ones(len(rows)), features]), task, rows
        self._coefficients = np.zeros(self._features.shape[1])
        self._coefficients[0] = task.average_link(rows)
        self._curvature: Floats | None = None

    @property
    def fitted(self) -> Floats:
        return self._task.mean(self._features @ self._coefficients)

    def solve(self, penalty: float) -> Floats:
        task, features, weights = self._task, self._features, self._task.weights[self._rows]
        penalties = np.full(features.shape[1], penalty)
        penalties[0] = 1e-6

        def cost(coefficients: Floats) -> float:
            return task.loss(features @ coefficients, self._rows) + float(penalties @ coefficients**2) / 2

        lowest = cost(self._coefficients)
        for number in range(_MOST_STEPS):
            fitted = self.fitted
            if number % 4 == 0:  # the curvature costs most, and changes slowly
                if task.is_event or self._curvature is None:
                    scaled = features * np.sqrt(weights * task.slope(fitted))[:, None]
                    self._curvature = scaled.T @ scaled
                factor = cho_factor(self._curvature + np.diag(penalties), check_finite=False)
            gradient = (weights * (task.target[self._rows] - fitted)) @ features - penalties * self._coefficients
            step = cho_solve(factor, gradient, check_finite=False)
            if gradient @ step < _CONVERGED:
                break
            for share in 0.5 ** np.arange(12):
                if (reached := cost(self._coefficients + share * step)) < lowest:
                    self._coefficients, lowest = self._coefficients + share * step, reached
                    break
        return self._coefficients
