"""Does the effect differ between patients at all? One test, on every patient.

Each covariate, and the baseline risk, is cut at its deciles, and the effect is compared on the two sides of each cut.
The statistic is the largest |z|, and its distribution under a constant effect comes from flipping the signs of whole
clusters. No rule is learnt and then tested, so nothing has to be held out.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from mosic_core.common.arrays import Floats, Ints
from mosic_core.evidence.sample import Sample

_DECILES = np.linspace(0.1, 0.9, 9)
_DRAWS = 1999
_MOST_GROUPS = 600  # clusters are merged at random into so many, which costs next to no power
_FEWEST_EVENTS = 8  # expected in each arm on each side of a cut; patients, for a measurement


def variation_p_values(sample: Sample, columns: Iterable[Floats], baseline: Floats) -> tuple[float, float]:
    """For any variation, and for any beyond what the baseline risk explains. Arrays run over the sample's rows."""
    rng = np.random.default_rng(0)
    group = rng.permutation(sample.cluster.max() + 1)[sample.cluster] % _MOST_GROUPS
    counted, chance = sample.counted(sample.everyone), sample.propensity
    precision = counted * chance * (1 - chance)
    rarer = np.clip(np.minimum(baseline, 1 - baseline), 0, 1) if sample.is_event else 0.5
    events = np.array([1 - chance, chance]) * rarer * (counted > 0)
    level = (baseline - baseline.mean()) / (baseline.std() or 1.0)
    residuals = [precision * _residual(sample.scores, np.vander(level, terms), precision) for terms in (1, 3)]
    contrasts = np.concatenate(
        [_contrasts(each, group, residuals, precision, events) for each in (baseline, *columns)], axis=2
    )
    flips = rng.choice([-1.0, 1.0], (_DRAWS, contrasts.shape[1]))
    return _p_value(contrasts[0], flips), _p_value(contrasts[1], flips)


def _residual(scores: Floats, terms: Floats, precision: Floats) -> Floats:
    root = np.sqrt(precision)
    return scores - terms @ np.linalg.lstsq(terms * root[:, None], scores * root)[0]


def _contrasts(column: Floats, group: Ints, residuals: Sequence[Floats], precision: Floats, events: Floats) -> Floats:
    """[residual, group, cut]: what each group adds to the difference between the two sides."""
    edges = np.unique(np.quantile(column[:: len(column) // 20_000 + 1], _DECILES, method="lower"))
    place, bins, groups = np.searchsorted(edges, column), len(edges) + 1, group.max() + 1
    below = np.array([np.bincount(place, each, bins).cumsum() for each in (*events, precision)])
    usable = (np.minimum(below[:2], below[:2, -1:] - below[:2]) >= _FEWEST_EVENTS).all(axis=0)
    cells = group * bins + place
    sums = np.array([np.bincount(cells, each, groups * bins).reshape(groups, bins) for each in residuals]).cumsum(
        axis=2
    )
    return (sums - sums[..., -1:] * below[2] / below[2, -1])[..., usable]


def _p_value(contrasts: Floats, flips: Floats) -> float:
    errors = np.linalg.norm(contrasts, axis=0)
    scaled = contrasts[:, errors > 0] / errors[errors > 0]
    if not scaled.size:
        return 1.0
    as_large = np.abs(flips @ scaled).max(axis=1) >= np.abs(scaled.sum(axis=0)).max() - 1e-9
    return float((1 + as_large.sum()) / (1 + len(flips)))
