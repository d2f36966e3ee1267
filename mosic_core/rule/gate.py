"""The overlap gate: a patient passes when α ≤ propensity ≤ 1 − α."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy.special import expit

from mosic_core.cohort.design import Column, features_of
from mosic_core.common.arrays import Floats, Mask
from mosic_core.settings import Frozen


class Gate(Frozen):
    alpha: float = Field(ge=0, lt=0.5)
    intercept: float
    weights: tuple[float, ...]  # of the logistic model, one per design column; none in a randomised trial

    @property
    def widest_logit(self) -> float:
        return math.log((1 - self.alpha) / self.alpha) if self.alpha else math.inf

    def logit(self, values: Floats, columns: Sequence[Column]) -> Floats:
        logit = np.full(len(values), self.intercept)
        for weight, feature in zip(self.weights, features_of(values, columns), strict=False):
            logit += weight * feature
        return logit

    def propensity(self, values: Floats, columns: Sequence[Column]) -> Floats:
        return expit(self.logit(values, columns))

    def passes(self, logit: Floats) -> Mask:
        return np.abs(logit) <= self.widest_logit
