"""Bayesian additive regression trees, from stochtree."""

import numpy as np

from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, top_share
from mosic_core.common.arrays import Floats

_TREES = 50


def fit(learning: Learning, candidates: Candidates, k: float = 2) -> Select:
    """`k` prior standard deviations of the sum of trees span half the outcome's range."""
    from stochtree import BARTModel

    def inputs(rows: Candidates, treated: Floats | float) -> Floats:
        return np.column_stack([rows.design, rows.gate_logit, np.broadcast_to(treated, len(rows.design))]).astype(float)

    def effect(rows: Candidates) -> Floats:
        untreated, treated = (model.predict(inputs(rows, arm), type="mean", terms="y_hat") for arm in (0.0, 1.0))
        return treated - untreated

    known = Candidates.among(learning.training)
    leaf_variance = float(np.ptp(learning.outcome) / (2 * k)) ** 2 / _TREES
    # Among many covariates, a uniform prior would hardly ever propose a split on the treatment.
    weights = np.append(np.ones(learning.design.shape[1] + 1), learning.design.shape[1] / 4)
    model = BARTModel()
    model.sample(
        inputs(known, learning.treated.astype(float)),
        learning.outcome,
        num_gfr=5,
        num_mcmc=60,
        general_params={"random_seed": learning.seed, "variable_weights": weights / weights.sum()},
        mean_forest_params={"num_trees": _TREES, "sample_sigma2_leaf": False, "sigma2_leaf_init": leaf_variance},
    )
    return top_share(effect(known), effect(candidates))


BASELINE = Baseline(
    title="BART",
    description="Ranks patients by a Bayesian sum of trees that predicts their outcome with and without treatment.",
    differences=(
        "stochtree in place of R's bartCause, with the propensity as a covariate, more prior weight on the treatment, "
        "and one short chain (50 trees, 60 draws after a warm start). A binary outcome is modelled as a number."
    ),
    fit=fit,
    grid={"k": (1, 2, 3)},
    package="stochtree",
)
