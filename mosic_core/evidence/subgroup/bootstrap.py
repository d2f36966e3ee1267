"""The paper's test (appendix G): does the subgroup do better than a random one of the size asked for?"""

import numpy as np

from mosic_core.common.arrays import Mask
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

DRAWS = 10_000
_MOST_PER_DRAW = 1000  # a larger subgroup's spread follows from this one's, by the square-root law
_BATCHES = 10


class BootstrapTest(Frozen):
    p_value: float  # one-sided: the share of random subgroups that benefit at least as much
    draws: int


def bootstrap_test(sample: Sample, members: Mask, min_size: float, sign: int, seed: int = 0) -> BootstrapTest | None:
    """Patients are drawn with replacement, each with all their rows. None if there are too few to estimate."""
    effect = sample.effect(members)
    if effect is None:
        return None
    counted = sample.counted(sample.everyone)
    everyone = np.average(sample.scores, weights=counted)
    totals, rows = (np.bincount(sample.patient, counted * each) for each in (sample.scores - everyone, 1))
    totals, rows = totals[rows > 0], rows[rows > 0]
    wanted = max(round(min_size * len(rows)), 1)
    size = min(wanted, _MOST_PER_DRAW)
    rng = np.random.default_rng([seed, 7])
    batches = (rng.integers(len(rows), size=(DRAWS // _BATCHES, size)) for _ in range(_BATCHES))
    null = np.concatenate([totals[drawn].sum(axis=1) / rows[drawn].sum(axis=1) for drawn in batches])
    as_good = np.sum(sign * null * np.sqrt(size / wanted) >= sign * (effect.value - everyone))
    return BootstrapTest(p_value=(1 + as_good) / (1 + DRAWS), draws=DRAWS)
