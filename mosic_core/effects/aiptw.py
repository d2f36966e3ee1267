"""Augmented inverse probability of treatment weighting."""

import numpy as np

from mosic_core.common.arrays import Floats, Mask

CLIP = 0.01


def aiptw_arms(treated: Mask, outcome: Floats, propensity: Floats, expected: Floats) -> Floats:
    """[arm, row]: pseudo-outcomes whose mean is the outcome had everyone been in that arm, if either model is right."""
    weights = np.array([~treated / (1 - propensity), treated / propensity])
    return expected + weights * (outcome - expected)


def clipped(propensity: Floats, share_treated: float) -> Floats:
    """Kept within 1% and 99%, or a tenth of the rarer arm's share, so that no weight is wild."""
    return np.clip(propensity, min(CLIP, share_treated / 10), 1 - min(CLIP, (1 - share_treated) / 10))
