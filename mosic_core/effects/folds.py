"""Which rows each copy of a model learns from, and how the copies' predictions are put together."""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask

MAX_FIT_ROWS = 100_000  # more rows hardly improve a nuisance model, and cost time and memory
_MAX_CHECK_ROWS = 25_000


@dataclass(frozen=True, eq=False)
class Folds:
    fold: Ints  # of each row; -1 where every copy is averaged
    fit_rows: tuple[Ints, ...]  # one entry per copy
    check_rows: tuple[Ints, ...]  # the training rows that each copy is tuned on, and has not seen

    @classmethod
    def crossed(cls, train: Mask, training_folds: Ints, seed: int) -> "Folds":
        fold = np.full(len(train), -1)
        fold[train] = training_folds
        numbers = np.unique(training_folds)
        return cls(
            fold,
            tuple(capped(train & (fold != k), seed) for k in numbers),
            tuple(capped((fold == k), seed, _MAX_CHECK_ROWS) for k in numbers),
        )

    def among(self, rows: Mask) -> "Folds":
        """The same folds, learning only from these rows."""
        fit, check = (tuple(each[rows[each]] for each in group) for group in (self.fit_rows, self.check_rows))
        return Folds(self.fold, fit, check)

    @property
    def checked(self) -> Ints:
        return np.concatenate(self.check_rows)

    def unseen(self, predictions: Floats) -> Floats:
        """For each row, the prediction of the copy that did not see it; for a held-out row, the mean of all."""
        combined = predictions.mean(axis=0, dtype=float)
        for index, fold in enumerate(np.unique(self.fold[self.fold >= 0])):
            combined[..., self.fold == fold] = predictions[index][..., self.fold == fold]
        return combined


def capped(rows: Mask, seed: int, most: int = MAX_FIT_ROWS) -> Ints:
    """The rows' positions, or a random sample of them if there are too many."""
    positions = np.flatnonzero(rows)
    if len(positions) <= most:
        return positions
    return np.sort(np.random.default_rng(seed).choice(positions, most, replace=False))
