"""The chance of being treated: ridge logistic regression, with the penalty chosen by cross-validation."""

import warnings

import numpy as np
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from mosic_core.common.arrays import Floats, Mask
from mosic_core.effects.folds import Folds, capped
from mosic_core.rule.gate import Gate

_INVERSE_PENALTIES = (0.001, 0.005, 0.025, 0.1, 0.5, 5.0)


def fit_propensity(design: Floats, treated: Mask, folds: Folds, seed: int) -> tuple[Gate, Floats]:
    """The model of all training rows, and each training row's propensity from the folds that did not see it."""
    train = folds.fold >= 0
    logits = np.zeros((len(_INVERSE_PENALTIES), len(treated)))
    for rows, fold in zip(folds.fit_rows, np.unique(folds.fold[train]), strict=True):
        model = LogisticRegression(warm_start=True, max_iter=200)
        features, unseen = design[rows].astype(float), design[folds.fold == fold]
        for index, inverse_penalty in enumerate(_INVERSE_PENALTIES):
            _fit(model.set_params(C=inverse_penalty), features, treated[rows])
            logits[index, folds.fold == fold] = model.decision_function(unseen)
    loss = np.logaddexp(0, np.where(treated, -logits, logits))[:, train].mean(axis=1)
    best = int(loss.argmin())
    rows = capped(train, seed)
    model = _fit(
        LogisticRegression(C=_INVERSE_PENALTIES[best], max_iter=500), design[rows].astype(float), treated[rows]
    )
    return Gate(alpha=0, intercept=model.intercept_[0], weights=tuple(model.coef_[0])), expit(logits[best, train])


def _fit(model: LogisticRegression, features: Floats, treated: Mask) -> LogisticRegression:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only regularises a little more
        return model.fit(features, treated)
