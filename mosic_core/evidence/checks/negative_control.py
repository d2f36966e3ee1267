"""The treatment's apparent effect on an outcome that it cannot affect. Any effect there is confounding."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from mosic_core.cohort.model import Cohort
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

_SURE = float(ndtri(0.995))  # a 99% interval, so that a sound cohort seldom loses its verdict
_FEWEST_KNOWN = 50


class NegativeControl(Frozen):
    column: str
    is_event: bool
    effect: Estimate | None  # None means too few to estimate
    fails: bool


def negative_control_of(cohort: Cohort, scores: Scores, sample: Sample) -> NegativeControl | None:
    """The sample has every row of the cohort."""
    values, name = cohort.negative_control, cohort.roles.negative_control
    if values is None or name is None:
        return None
    known, effect = ~np.isnan(values), None
    is_event = bool(np.isin(values[known], (0, 1)).all())
    if (known & scores.train & scores.supported).sum() >= _FEWEST_KNOWN:
        arms = np.nan_to_num(scores.side.scores(values, is_event).arms)
        effect = replace(sample, arms=arms, is_event=is_event).effect(known)
    fails = effect is not None and any(map(effect.interval(_SURE).favours, (1, -1)))
    return NegativeControl(column=name, is_event=is_event, effect=effect.interval() if effect else None, fails=fails)
