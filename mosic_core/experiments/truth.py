"""How good a subgroup is, where each patient's true effect is known. Arrays run over held-out patients."""

import numpy as np

from mosic_core.common.arrays import Floats, Mask


def best_possible_effect(effect: Floats, size: float) -> float:
    """The mean effect of the patients who gain most."""
    return float(np.sort(effect)[-max(round(size * len(effect)), 1) :].mean())


def share_of_attainable_gain(effect: Floats, members: Mask, min_size: float) -> float:
    """The subgroup's gain over treating everyone, as a share of the best subgroup's. NaN where there is none to have.

    The best subgroup has the size asked for, or this one's if that is smaller, so falling short earns nothing.
    """
    if not members.any():
        return np.nan
    attainable = best_possible_effect(effect, min(min_size, float(members.mean()))) - effect.mean()
    if attainable <= 1e-9 * np.abs(effect).max():
        return np.nan
    return float((effect[members].mean() - effect.mean()) / attainable)
