"""The lasso, for an effect that is linear in a few covariates."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

from mosic_core.common.arrays import Floats
from mosic_core.effects.learners.ridge import Ridge
from mosic_core.effects.learners.task import Task

# A covariate enters when its z-score passes these. The first is low enough to rank patients when all is noise.
_HURDLES = np.array([2.4, 2.0, 1.6, 1.2, 0.8, 0.4, 0.1])


def fit_lasso(design: Floats, task: Task, start: Floats, multiplier: Floats) -> Ridge:
    """One Newton step from the link `start`, to which `multiplier × (design · coefficients)` is added."""
    mean = task.mean(start)
    precision = task.weights * task.slope(mean) * multiplier**2
    pull = task.weights * multiplier * (task.target - mean)
    paths, losses = [], np.zeros(len(_HURDLES))
    for rows, unseen in zip(task.folds.fit_rows, task.folds.check_rows, strict=True):
        features, root = design[rows].astype(float), np.sqrt(precision[rows])
        centre = precision[rows] @ features / precision[rows].sum()
        scaled = (features - centre) * root[:, None]
        lengths = np.linalg.norm(scaled, axis=0)
        lengths[lengths < 1e-6] = np.inf
        response = pull[rows] / root
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only shrinks a little more
            alphas = _HURDLES * (response.std() or 1.0) / len(rows)
            slopes = lasso_path(scaled / lengths, response, alphas=alphas, precompute=True)[1].T / lengths
        paths.append(np.column_stack([-slopes @ centre, slopes]))
        added = paths[-1][:, :1] + slopes @ design[unseen].T
        losses += added**2 @ precision[unseen] / 2 - added @ pull[unseen]
    best = int(losses.argmin())
    return Ridge(np.array([path[best] for path in paths]), float(_HURDLES[best]))
