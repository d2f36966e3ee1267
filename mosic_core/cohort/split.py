"""Held-out rows and cross-fitting folds: by patient, balanced by arm, and blind to the outcome."""

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.errors import InputError

FOLDS = 5
_FEWEST_HELD_OUT = 2


def training_rows(cohort: Cohort, holdout: float, seed: int) -> Mask:
    train = _position(cohort.patient, cohort.treated, np.random.default_rng([seed, 0])) >= holdout
    for arm, label in ((cohort.treated, cohort.treated_label), (~cohort.treated, cohort.control_label)):
        trained, held_out = (len(np.unique(cohort.patient[arm & side])) for side in (train, ~train))
        if trained < FOLDS or held_out < _FEWEST_HELD_OUT:
            raise InputError(
                f"Holding out {holdout:.0%} leaves {trained} patients of the arm “{label}” for training and {held_out} "
                f"for checking; at least {FOLDS} and {_FEWEST_HELD_OUT} are needed. Change the held-out share, or "
                "use a larger cohort."
            )
    return train


def folds_of(patient: Ints, treated: Mask, seed: int) -> Ints:
    return (_position(patient, treated, np.random.default_rng([seed, 1])) * FOLDS).astype(int)


def _position(patient: Ints, treated: Mask, rng: np.random.Generator) -> Floats:
    """Each row's place between 0 and 1, evenly spread within never, always and sometimes treated patients."""
    _, patient = np.unique(patient, return_inverse=True)
    stratum = np.sign(np.bincount(patient, treated)) - np.sign(np.bincount(patient, ~treated))
    position = np.empty(len(stratum))
    for members in (np.flatnonzero(stratum == value) for value in (-1, 0, 1)):
        position[rng.permutation(members)] = (np.arange(len(members)) + 0.5) / max(len(members), 1)
    return position[patient]
