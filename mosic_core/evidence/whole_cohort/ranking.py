"""The rank-weighted average treatment effect (Yadlowsky et al., 2025): is ranking by predicted benefit of any use?

The ranking is learnt from the training rows, so only held-out rows can judge it. Pooling cross-fitted rankings over
all rows would give intervals that are too narrow.
"""

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class RankedPoint(Frozen):
    share: float
    gain: Estimate  # the effect in this share of the highest ranked, less everyone's


class Ranking(Frozen):
    rows: int
    rate: Estimate  # the area under the curve; like an effect, it is treated minus untreated
    curve: tuple[RankedPoint, ...]


def ranking_of(holdout: Sample, priority: Floats) -> Ranking | None:
    """`priority` runs over the held-out rows, and is highest for those who are predicted to gain most."""
    sample = holdout.alone
    everyone = sample.effect(sample.everyone)
    if everyone is None:
        return None
    counted = sample.counted(sample.everyone)
    level = np.unique(-priority.round(9), return_inverse=True)[1]
    shares = np.bincount(level, counted) / counted.sum()
    rank = np.clip(shares.cumsum() - shares / 2, 1e-9, 1)[level]
    # The mean over all shares q of (the effect in the top q, less everyone's) weighs a patient by −log(rank) − 1.
    weight = -np.log(rank)
    rate = sample.mean(
        (weight - np.average(weight, weights=counted)) * (sample.scores - everyone.value), sample.everyone
    )
    tops = ((share, sample.effect(rank <= share)) for share in SHARES)
    curve = tuple(RankedPoint(share=share, gain=(top - everyone).interval()) for share, top in tops if top)
    return Ranking(rows=int(np.count_nonzero(counted)), rate=rate.interval(), curve=curve) if rate else None
