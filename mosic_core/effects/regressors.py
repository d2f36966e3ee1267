"""The two regressions that serve both as outcome models and as models of the effect."""

from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import RidgeCV

from mosic_core.common.arrays import Floats

_FEWEST_FOR_VALIDATION = 100


def fit_ridge(features: Floats, target: Floats, weights: Floats | None = None) -> Any:
    return RidgeCV(alphas=np.logspace(-1, 5, 13)).fit(features.astype(float), target, sample_weight=weights)


def fit_boosting(features: Floats, target: Floats, seed: int, depth: int, weights: Floats | None = None) -> Any:
    large = len(target) >= _FEWEST_FOR_VALIDATION
    model = HistGradientBoostingRegressor(
        learning_rate=0.12,
        max_iter=250 if large else 20,
        max_depth=depth,
        max_leaf_nodes=12,
        min_samples_leaf=20,
        l2_regularization=5.0,
        max_bins=63,
        early_stopping=large,
        validation_fraction=0.12,
        n_iter_no_change=10,
        random_state=seed,
    )
    return model.fit(features, target, sample_weight=weights)


def predict(model: Any, features: Floats, block: int = 50_000) -> Floats:
    """In blocks, since scikit-learn copies its input to double precision."""
    return np.concatenate([model.predict(features[start : start + block]) for start in range(0, len(features), block)])
