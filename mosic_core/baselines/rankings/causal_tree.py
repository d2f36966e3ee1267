"""An honest causal tree (Athey and Imbens, 2016), from causalml."""

from typing import Any

import numpy as np

from mosic_core.baselines.forests import DEPTHS, centred_outcome
from mosic_core.baselines.interface import Baseline, Candidates, Learning, Select, rank_by


def leaf_options(learning: Learning) -> dict[str, Any]:
    """causalml's own leaf sizes leave a small cohort unsplit, and its penalty on unequal arms outweighs the effect."""
    leaf = int(np.clip(len(learning) // 25, 10, 200))
    return {"min_samples_leaf": leaf, "min_samples_split": 2 * leaf, "min_group_samples": 5, "groups_penalty": 0.0}


def fit_weighted(model: Any, learning: Learning) -> Any:
    """causalml compares raw arm means. The weights remove confounding; centring, as in grf, removes prognosis."""
    return model.fit(
        X=learning.design,
        treatment=learning.treated.astype(int),
        y=centred_outcome(learning),
        sample_weight=learning.inverse_propensity,
    )


def fit(learning: Learning, candidates: Candidates, depth: int = 7) -> Select:
    from causalml.inference.tree import CausalTreeRegressor

    tree = CausalTreeRegressor(max_depth=depth, random_state=learning.seed, **leaf_options(learning))
    predict = fit_weighted(tree, learning).predict
    return rank_by(lambda design: np.nan_to_num(predict(design)), learning, candidates)


BASELINE = Baseline(
    title="Causal tree",
    description="One decision tree that splits patients where the treatment's effect differs most.",
    differences=(
        "Given inverse-propensity weights, outcomes centred by an out-of-bag forest, leaves of 4% of the rows and no "
        "penalty on unequal arms."
    ),
    fit=fit,
    grid={"depth": DEPTHS},
    package="causalml",
)
