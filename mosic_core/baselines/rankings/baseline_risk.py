"""Treat the sickest first."""

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by
from mosic_core.common.arrays import Floats

_FEWEST_FOR_VALIDATION = 100


def fit(learning: Learning, candidates: Candidates) -> Select:
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.linear_model import RidgeCV

    design, outcome = learning.design[~learning.treated], learning.outcome[~learning.treated]
    can_validate = len(outcome) >= _FEWEST_FOR_VALIDATION
    ridge = RidgeCV(alphas=np.logspace(-1, 5, 13)).fit(design.astype(float), outcome)
    boosting = HistGradientBoostingRegressor(
        learning_rate=0.12,
        max_iter=250 if can_validate else 20,
        max_depth=3,
        l2_regularization=5.0,
        max_bins=63,
        early_stopping=can_validate,
        validation_fraction=0.12,
        random_state=learning.seed,
    ).fit(design, outcome)

    def risk(rows: Floats) -> Floats:
        return -(ridge.predict(rows) + boosting.predict(rows)) / 2

    return rank_by(risk, learning, candidates)


BASELINE = Baseline(
    title="Highest risk first",
    description="Picks the patients expected to do worst without treatment, as is common in practice.",
    differences="Not in the paper. The risk is the mean of ridge regression and boosting, fitted to the untreated.",
    fit=fit,
)
