"""Everyone's effect by simpler and by more flexible models."""

from dataclasses import replace

import numpy as np

from mosic_core.effects.aiptw import aiptw_arms
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

_FAR = 1.5  # standard errors
# In simulations the flexible models removed 85 to 100% of the linear ones' bias. This allows for a little less.
_LEFT_OVER = 0.2


class ModelComparison(Frozen):
    crude: Estimate  # with no adjustment at all
    linear: Estimate
    flexible: Estimate  # the one that is reported

    @property
    def still_to_come(self) -> float:
        """How much further yet more flexible models might move the estimate, judging by how far these did."""
        moved = self.flexible.estimate - self.linear.estimate
        return _LEFT_OVER * moved if abs(moved) > _FAR * self.flexible.standard_error else 0.0

    def overturns(self, effect: Estimate, sign: int) -> bool:
        """Whether an effect that lies on this side of zero would no longer do so after that."""
        return effect.favours(sign) and not effect.shifted(self.still_to_come).favours(sign)


def compare_models(sample: Sample, scores: Scores) -> ModelComparison | None:
    """The sample has every row of the cohort."""
    flexible, linear = sample.effect(sample.everyone), sample.mean(scores.linear_scores, sample.everyone)
    if flexible is None or linear is None:
        return None
    counted, treated = sample.counted(sample.everyone), sample.treated
    share = np.full(len(treated), np.average(treated, weights=counted))
    means = np.array([[np.average(scores.outcome, weights=counted * arm)] for arm in (~treated, treated)])
    crude = replace(sample, arms=aiptw_arms(treated, scores.outcome, share, means), propensity=share).effect(
        sample.everyone
    )
    if crude is None:
        return None
    return ModelComparison(crude=crude.interval(), linear=linear.interval(), flexible=flexible.interval())
