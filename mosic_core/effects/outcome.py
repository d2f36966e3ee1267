"""The expected outcome in each arm. A model's predictions are indexed [copy, arm, row], untreated first."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import nnls

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.progress import Progress
from mosic_core.common.threads import parallel_map
from mosic_core.effects.dragonnet import dragonnet_outcomes
from mosic_core.effects.folds import Folds
from mosic_core.effects.regressors import fit_boosting, fit_ridge, predict

MODELS = ("dragonnet", "boosting", "linear")
_BLOCK = 50_000


def fit_outcomes(
    names: tuple[str, ...], design: Floats, treated: Mask, outcome: Floats, folds: Folds, seed: int, progress: Progress
) -> dict[str, Floats]:
    """Each named model's predictions of a scaled outcome."""
    tasks: list[tuple[str, Callable[[], Floats]]] = []
    done: list[str] = []

    def watch(*_: object) -> None:
        progress(len(done) / len(tasks), "Fitting the outcome models")

    for name in names:
        if name == "dragonnet":
            tasks.append((name, partial(dragonnet_outcomes, design, treated, outcome, folds.fit_rows, seed, watch)))
        else:
            model = _boosting if name == "boosting" else _linear
            tasks += [(name, partial(model, design, treated, outcome, rows, seed)) for rows in folds.fit_rows]

    def run(task: tuple[str, Callable[[], Floats]]) -> Floats:
        watch()
        predictions = task[1]()
        done.append(task[0])
        return predictions

    results = parallel_map(run, tasks)
    return {
        name: np.concatenate([result for (owner, _), result in zip(tasks, results, strict=True) if owner == name])
        for name in names
    }


def blend_weights(predictions: list[Floats], outcome: Floats) -> Floats:
    """The convex combination of out-of-fold predictions that fits best."""
    weights = nnls(np.column_stack(predictions).astype(float), outcome)[0]
    return weights / weights.sum() if weights.sum() > 0 else np.full(len(weights), 1 / len(weights))


def _linear(design: Floats, treated: Mask, outcome: Floats, rows: Ints, seed: int) -> Floats:
    def features(covariates: Floats, arm: Floats) -> Floats:
        # Interactions are on a smaller scale and so shrunk harder; the main effect is hardly shrunk at all.
        centred = arm[:, None] - 0.5
        return np.hstack([covariates, covariates * centred, 30 * centred])

    return _both_arms(fit_ridge(features(design[rows], treated[rows] * 1.0), outcome[rows]), features, design)


def _boosting(design: Floats, treated: Mask, outcome: Floats, rows: Ints, seed: int) -> Floats:
    def features(covariates: Floats, arm: Floats) -> Floats:
        return np.column_stack([covariates, arm])

    model = fit_boosting(features(design[rows], treated[rows] * 1.0), outcome[rows], seed, depth=5)
    return _both_arms(model, features, design)


def _both_arms(model: object, features: Callable[[Floats, Floats], Floats], design: Floats) -> Floats:
    predictions = np.empty((1, 2, len(design)), dtype=np.float32)
    for start in range(0, len(design), _BLOCK):
        block = design[start : start + _BLOCK]
        for arm in (0, 1):
            predictions[0, arm, start : start + _BLOCK] = predict(
                model, features(block, np.full(len(block), arm * 1.0))
            )
    return predictions
