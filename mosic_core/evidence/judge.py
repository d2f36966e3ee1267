"""Turns one study's scores into evidence: on the cohort as a whole once, and on each rule when it is asked."""

from functools import cached_property
from itertools import chain

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.common.threads import single_threaded
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.doubts import subgroup_doubts
from mosic_core.evidence.checks.sensitivity import Sensitivity, Strength, sensitivity_of, strengths_of
from mosic_core.evidence.checks.summary import Checks, checks_of
from mosic_core.evidence.conclusion import Conclusion, conclude
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.looks import Adjusted
from mosic_core.evidence.whole_cohort.summary import WholeCohort, whole_cohort_of, whole_sample


class Judge:
    def __init__(self, cohort: Cohort, scores: Scores, holdout: Sample) -> None:
        self._cohort, self._given, self._holdout = cohort, scores, holdout

    @cached_property
    def whole_cohort(self) -> WholeCohort:
        with single_threaded():
            return whole_cohort_of(self._cohort, self._scores, self._everyone)

    @cached_property
    def checks(self) -> Checks:
        with single_threaded():
            return checks_of(self._cohort, self._scores, self._everyone)

    def restore(self, whole_cohort: WholeCohort | None, checks: Checks | None) -> None:
        """Take up a saved study's figures, if it has them."""
        if whole_cohort and checks:
            self.whole_cohort, self.checks = whole_cohort, checks.but(sensitivity=None)

    def conclusion(self, adjusted: Adjusted, members: Mask) -> Conclusion:
        whole, doubts = self.whole_cohort, chain(self.checks.doubts, subgroup_doubts(self._holdout, members))
        models = None if self._is_trial else self.checks.models
        return conclude(Question.of(self._cohort), adjusted, whole.effect, whole.variation.varies, doubts, models)

    def sensitivity(self, run: Run, members: Mask, conclusion: Conclusion) -> Sensitivity | None:
        """Of the subgroup's effect if that is the headline, and otherwise of everyone's."""
        scores, sample, effect = self._given, self._holdout, run.holdout.effects.subgroup
        if not conclusion.supported:
            scores, sample, members, effect = self._scores, self._everyone, sample.everyone, self.whole_cohort.effect
        if self._is_trial or effect is None or not sample.enough(members):
            return None
        residual = scores.outcome - np.where(scores.treated, scores.expected[1], scores.expected[0])
        return sensitivity_of(sample, residual[sample.rows], members, effect, self._strengths)

    @property
    def _is_trial(self) -> bool:
        return self._given.settings.randomised or self._given.settings.allocation is not None

    @cached_property
    def _scores(self) -> Scores:
        """Training rows count only if no model saw them, which the paper's own scores do not promise."""
        if self._given.copies is not None:
            return self._given
        from mosic_core.effects.fitting import compute_scores

        return compute_scores(self._cohort, self._given.settings.but(cross_fit=True, as_published=False))

    @cached_property
    def _everyone(self) -> Sample:
        return whole_sample(self._cohort, self._scores)

    @cached_property
    def _strengths(self) -> tuple[Strength, ...]:
        with single_threaded():
            return strengths_of(self._given, self._cohort.binary)
