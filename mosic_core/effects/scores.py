"""Each patient's scores. They are the slow step, depend on no slider, and are computed once per cohort."""

from dataclasses import dataclass

import numpy as np

from mosic_core.cohort.design import Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.rule.gate import Gate
from mosic_core.settings import ScoreSettings


@dataclass(frozen=True, eq=False)
class Scores:
    """Arrays run over the cohort's rows, on the outcome's own scale. No model has seen a held-out row."""

    settings: ScoreSettings
    train: Mask
    fold: Ints  # of the training rows; -1 for the held-out
    columns: tuple[Column, ...]
    design: Floats
    gate: Gate  # the propensity model of all training rows, with α = 0
    gate_logit: Floats
    propensity: Floats  # as used in the weights: cross-fitted, and kept away from 0 and 1
    treated: Mask
    outcome: Floats  # for time to event, the censoring-weighted risk by the horizon
    expected: Floats  # [arm, row], untreated first
    copies: Floats | None  # [fold, row]: the smooth effect by each fold's models; None without cross-fitting
    blend: dict[str, float]  # the weight of each outcome model
    warnings: tuple[str, ...]
    seconds: float

    @property
    def gate_propensity(self) -> Floats:
        return np.exp(-np.logaddexp(0, -self.gate_logit))

    @property
    def arms(self) -> Floats:
        """[arm, row]: AIPTW pseudo-outcomes, whose mean is the outcome had everyone been in that arm."""
        return aiptw_arms(self.treated, self.outcome, self.propensity, self.expected)

    @property
    def aiptw(self) -> Floats:
        untreated, treated = self.arms
        return treated - untreated

    @property
    def iptw(self) -> Floats:
        return self.outcome * np.where(self.treated, 1 / self.propensity, -1 / (1 - self.propensity))

    @property
    def raw(self) -> Floats:
        """The score that the user chose to search on. Effects are always estimated from `aiptw`."""
        return self.aiptw if self.settings.estimator == "aiptw" else self.iptw

    @property
    def predicted(self) -> Floats:
        """A smooth estimate of each patient's effect."""
        return self.expected[1] - self.expected[0] if self.copies is None else self.copies.mean(axis=0)


def aiptw_arms(treated: Mask, outcome: Floats, propensity: Floats, expected: Floats) -> Floats:
    weights = np.array([~treated / (1 - propensity), treated / propensity])
    return expected + weights * (outcome - expected)
