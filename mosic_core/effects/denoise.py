"""A smooth estimate of each patient's effect: a blend of effect models, weighed on training rows they did not see."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.progress import Progress
from mosic_core.common.threads import parallel_map
from mosic_core.effects.folds import Folds
from mosic_core.effects.regressors import fit_boosting, fit_ridge, predict

_FLOOR = 0.02  # every model keeps a little weight, so that patients can be ranked even when nothing predicts


def denoise(
    design: Floats,
    score: Floats,
    propensity: Floats,
    implied: Sequence[Floats],
    folds: Folds,
    seed: int,
    progress: Progress,
) -> Floats:
    """The blend's effect for [copy, row]. `implied` are the effects that the outcome models imply, indexed alike."""
    train = folds.fold >= 0
    precision = propensity * (1 - propensity)  # a score's variance is about the inverse of this
    precision = precision / precision[train].mean()
    mean = np.average(score[train], weights=precision[train])
    centred = score - mean

    def fit(rows: Ints) -> Floats:
        progress(0.5, "Estimating each patient's effect")
        ridge = fit_ridge(design[rows], centred[rows], precision[rows])
        boosting = fit_boosting(design[rows], centred[rows], seed, depth=3, weights=precision[rows])
        return np.array([predict(ridge, design), predict(boosting, design)], dtype=np.float32)

    candidates = np.concatenate([np.stack(parallel_map(fit, folds.fit_rows)), np.stack(implied, axis=1)], axis=1)
    candidates -= np.average(candidates[..., train], weights=precision[train], axis=-1)[..., None]
    root = np.sqrt(precision[train])
    weights = nnls((folds.unseen(candidates)[:, train] * root).T, centred[train] * root)[0]
    return mean + np.einsum("m,cmr->cr", np.maximum(weights, _FLOOR), candidates)
