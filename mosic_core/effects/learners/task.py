"""What a learner is asked to predict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.folds import Folds

_SUREST = 1e-4


@dataclass(frozen=True, eq=False)
class Task:
    """Learners work on the *link* scale: log-odds for an event, and the target's own units otherwise."""

    target: Floats  # an event's may stray outside 0 to 1, as censoring weights make it
    weights: Floats
    is_event: bool
    folds: Folds

    def mean(self, link: Floats) -> Floats:
        return expit(link) if self.is_event else link

    def link(self, mean: Floats) -> Floats:
        return logit(np.clip(mean, _SUREST, 1 - _SUREST)) if self.is_event else mean

    def slope(self, mean: Floats) -> Floats:
        """Of the mean against the link."""
        return np.maximum(mean * (1 - mean), _SUREST) if self.is_event else np.ones_like(mean)

    def average_link(self, rows: Ints) -> float:
        return float(self.link(np.asarray(np.average(self.target[rows], weights=self.weights[rows]))))

    def loss(self, link: Floats, rows: Ints) -> float:
        """Minus the log-likelihood of these rows, but for a constant."""
        target = self.target[rows]
        each = np.logaddexp(0, link) - target * link if self.is_event else (link - target) ** 2 / 2
        return float(each @ self.weights[rows])
