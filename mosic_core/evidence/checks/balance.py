"""Whether weighting makes the two arms of a group alike, and how much it leans on a few patients."""

from collections.abc import Iterator, Sequence

import numpy as np

from mosic_core.cohort.design import CategoryColumn, Column, feature_names
from mosic_core.common.arrays import Floats, Mask
from mosic_core.effects.scores import Scores
from mosic_core.settings import Frozen

UNBALANCED, SLIGHTLY_UNBALANCED = 0.2, 0.1
RANGES = (0.01, 0.02, 0.05)


class FeatureBalance(Frozen):
    """Absolute standardised mean differences between the arms."""

    name: str
    before: float
    after: float


class Outside(Frozen):
    alpha: float
    share: float  # with a propensity below α or above 1 − α


class Balance(Frozen):
    rows: int
    features: tuple[FeatureBalance, ...]  # the least balanced after weighting first
    effective_size: float  # Kish's, of each arm, added up
    largest_weight: float
    outside: tuple[Outside, ...]

    def above(self, threshold: float = UNBALANCED) -> int:
        """How many features still differ by more than this after weighting."""
        return sum(feature.after > threshold for feature in self.features)


def balance_of(scores: Scores, rows: Mask) -> Balance | None:
    """Among these rows of the cohort, such as the held-out members. None if they lack an arm."""
    rows = rows & scores.supported
    treated, sampling = scores.treated[rows], scores.weights[rows]
    if treated.all() or not treated.any():
        return None
    weights = sampling / np.where(treated, scores.propensity[rows], 1 - scores.propensity[rows])
    features = []
    for index, name in _features(scores.columns):
        values = scores.design[rows, index].astype(float)
        before, after = (standardised_difference(values, treated, each) for each in (sampling, weights))
        features.append(FeatureBalance(name=name, before=before, after=after))
    propensity = scores.gate_propensity[rows]
    margin = np.minimum(propensity, 1 - propensity)
    return Balance(
        rows=len(treated),
        features=tuple(sorted(features, key=lambda feature: -feature.after)),
        effective_size=sum(weights[arm].sum() ** 2 / np.sum(weights[arm] ** 2) for arm in (treated, ~treated)),
        largest_weight=weights.max(),
        outside=tuple(Outside(alpha=alpha, share=float(np.mean(margin < alpha))) for alpha in RANGES),
    )


def standardised_difference(values: Floats, first: Mask, weights: Floats) -> float:
    """|mean₁ − mean₂| / √((variance₁ + variance₂) / 2), all weighted (Austin and Stuart 2015)."""
    if np.ptp(values) == 0:
        return 0.0
    means, variances = [], []
    for group in (first, ~first):
        means.append(np.average(values[group], weights=weights[group]))
        variances.append(np.average((values[group] - means[-1]) ** 2, weights=weights[group]))
    separated = np.ptp(values[first]) == np.ptp(values[~first]) == 0  # the usual formula would be infinite
    return float(abs(means[0] - means[1]) / (np.ptp(values) / 2 if separated else np.sqrt(np.mean(variances))))


def _features(columns: Sequence[Column]) -> Iterator[tuple[int, str]]:
    """The design's columns, without the first of two categories, which would count one imbalance twice."""
    start = 0
    for column in columns:
        mirrored = isinstance(column, CategoryColumn) and len(column.categories) == 2
        yield from list(enumerate(feature_names([column]), start))[mirrored:]
        start += column.width
