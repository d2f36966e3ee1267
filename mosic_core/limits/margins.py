"""A size or a limit met exactly on the training rows fails on half of new samples, so the search aims inside it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from mosic_core.common.arrays import Floats, Ints
from mosic_core.limits.limit import Measure

_CORE = 0.25  # of a band too narrow for its margins, the middle part that is aimed at


@dataclass(frozen=True)
class Optimism:
    """In standard errors: a search fits the noise of the size and of the limits as well as the target."""

    size: float
    amount: float  # a mean or a sum
    share: float
    risk: float  # or an excess: less, since its out-of-fold predictions must keep the limit too

    def of(self, measure: Measure) -> float:
        if isinstance(measure.limit.subject, str):
            return self.amount
        return self.risk if measure.limit.is_under_treatment else self.share


def size_with_margin(needed: float, weights: Floats, patient: Ints, errors: float) -> float:
    """More members, by `errors` standard errors. A patient's repeated rows are taken to be alike."""
    share = needed / weights.sum()
    return needed + errors * float(np.sqrt(max(share * (1 - share), 0.0) * np.sum(np.bincount(patient, weights) ** 2)))


def standard_errors_for(confidence: float, optimism: float) -> float:
    """The margin in standard errors."""
    quantile = float(ndtri(confidence))
    return quantile + optimism * min(1.0, 2 * quantile)


def tighten(measure: Measure, members: Floats, patient: Ints, errors: float) -> tuple[Measure, bool]:
    """Move the bounds in by `errors` standard errors of a subgroup like `members`. Also says if the margin fitted."""
    low, high = measure.low, measure.high
    is_share = measure.limit.statistic == "share"
    if low is not None:
        low += errors * measure.standard_error(members, patient, low)
    if high is not None:
        high -= errors * measure.standard_error(members, patient, high)
    if measure.low is not None and measure.high is not None and low is not None and high is not None:
        centre, reach = (measure.low + measure.high) / 2, _CORE * (measure.high - measure.low) / 2
        if errors > 0 and high - low < 2 * reach:
            return replace(measure, low=centre - reach, high=centre + reach), False
    elif is_share and high is not None and high < 0 <= (measure.high or 0):
        return replace(measure, high=0.0), True
    elif is_share and low is not None and low > 1 >= (measure.low or 0):
        return replace(measure, low=1.0), True
    return replace(measure, low=low, high=high), True
