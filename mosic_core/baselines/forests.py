"""The random forest that several baselines are built on."""

from typing import Any

import numpy as np

from mosic_core.baselines.interface import Learning
from mosic_core.common.arrays import Floats

DEPTHS = (3, 5, 7, 10)  # the paper's grid for every tree and forest


def random_forest(seed: int, depth: int | None = None, min_leaf: int = 5, out_of_bag: bool = False) -> Any:
    """Half-samples and a third of the columns per split: much like R's randomForest, in less time."""
    from sklearn.ensemble import RandomForestRegressor

    return RandomForestRegressor(
        n_estimators=50,
        max_depth=depth,
        min_samples_leaf=min_leaf,
        max_features=1 / 3,
        max_samples=0.5,
        oob_score=out_of_bag,
        random_state=seed,
    )


def centred_outcome(learning: Learning) -> Floats:
    """Less what the covariates predict, out of bag. Effects are unchanged, and far easier for a tree to see."""
    forest = random_forest(learning.seed, out_of_bag=True).fit(learning.design, learning.outcome)
    return learning.outcome - forest.oob_prediction_


def twin_effects(learning: Learning) -> Floats:
    """Each training row's effect by one forest per arm, out of bag for the arm that the row was in."""
    outcome, expected = centred_outcome(learning), np.empty((2, len(learning)))
    for arm, rows in enumerate((~learning.treated, learning.treated)):
        forest = random_forest(learning.seed, out_of_bag=True).fit(learning.design[rows], outcome[rows])
        expected[arm, rows] = forest.oob_prediction_
        expected[arm, ~rows] = forest.predict(learning.design[~rows])
    return expected[1] - expected[0]
