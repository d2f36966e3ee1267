"""Each patient's scores. They are the slow step, depend on no slider, and are computed once per cohort."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mosic_core.cohort.design import Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.aiptw import aiptw_arms, clipped
from mosic_core.effects.treatment.sites import Sites
from mosic_core.rule.clauses import OverlapClause
from mosic_core.rule.gate import Gate
from mosic_core.settings import ScoreSettings

if TYPE_CHECKING:  # the learners load numba, which the dashboard's first page does not wait for
    from mosic_core.effects.side_outcomes import SideOutcomes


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
    weights: Floats  # sampling weights; all 1 if there are none
    sites: Sites
    one_arm: tuple[OverlapClause, ...]  # regions where an arm is absent, counted on the training rows
    supported: Mask  # the rows that have a comparison: outside those regions, and not at a site with one arm
    outcome: Floats  # for time to event, the censoring-weighted risk by the horizon
    expected: Floats  # [arm, row], untreated first
    baseline: Floats  # the smooth prediction of the outcome without treatment
    linear_scores: Floats  # AIPTW by the linear models alone, to show how far flexibility moves the estimate
    side: "SideOutcomes"
    copies: Floats | None  # [fold, row]: the smooth effect by each fold's models; None without cross-fitting
    blend: dict[str, float]  # the weight of each outcome model
    warnings: tuple[str, ...]
    seconds: float

    @property
    def gate_propensity(self) -> Floats:
        return np.exp(-np.logaddexp(0, -self.gate_logit))

    @property
    def is_extreme(self) -> Mask:
        """Whose propensity had to be clipped."""
        share = float(np.average(self.treated[self.train], weights=self.weights[self.train]))
        lowest, highest = clipped(np.array([0.0, 1.0]), share)
        return (self.propensity <= lowest) | (self.propensity >= highest)

    @cached_property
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
