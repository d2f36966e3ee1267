"""The first two questions: does the treatment work at all, and does its effect vary?

Every row already has a score from models that did not see it, so all of them count and nothing is fitted again.
"""

from dataclasses import replace

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Z_95, Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.risks import Risks, risks_of
from mosic_core.evidence.whole_cohort.ranking import Ranking, ranking_of
from mosic_core.evidence.whole_cohort.risk_groups import RiskGroup, follows_risk, risk_groups
from mosic_core.evidence.whole_cohort.variation import variation_p_values
from mosic_core.settings import Frozen

LEVEL = 0.05
_POWER = 0.8416  # the normal quantile for 80%
_MANY_AT_THE_CLIP = 0.05


class Variation(Frozen):
    p: float
    varies: bool


class WholeCohort(Frozen):
    rows: int  # that the estimates rest on
    without_comparison: int  # the others: nobody like them was in the other arm
    effect: Estimate | None
    risks: Risks | None
    variation: Variation
    risk_groups: tuple[RiskGroup, ...]
    follows_risk: bool  # the effect grows only because the baseline risk does
    ranking: Ranking | None


def detectable(effect: Estimate) -> float:
    """The effect that would have been shown four times in five."""
    return (effect.high - effect.low) / 2 * (Z_95 + _POWER) / Z_95


def whole_sample(cohort: Cohort, scores: Scores) -> Sample:
    """Every row. Where many have next to no chance of one arm, their effect would be guessed, so they do not count."""
    sample = Sample.of(cohort, scores, np.ones(len(cohort), dtype=bool))
    extreme = scores.is_extreme & sample.supported
    return replace(sample, supported=sample.supported & ~extreme) if extreme.mean() > _MANY_AT_THE_CLIP else sample


def whole_cohort_of(cohort: Cohort, scores: Scores, sample: Sample) -> WholeCohort:
    rows, influence = int(sample.supported.sum()), sample.effect(sample.everyone)
    effect, p, beyond_risk, groups = None, 1.0, 1.0, risk_groups(sample, scores.baseline, cohort.sign)
    if influence:
        effect, (p, beyond_risk) = influence.interval(), variation_p_values(sample, scores.design.T, scores.baseline)
    held_out = ~scores.train
    return WholeCohort(
        rows=rows,
        without_comparison=len(cohort) - rows,
        effect=effect,
        risks=risks_of(sample, sample.everyone, cohort.binary, cohort.sign),
        variation=Variation(p=p, varies=p <= LEVEL),
        risk_groups=groups,
        follows_risk=beyond_risk > LEVEL and follows_risk(groups, effect),
        ranking=ranking_of(Sample.of(cohort, scores, held_out), cohort.sign * scores.predicted[held_out]),
    )
