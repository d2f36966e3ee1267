"""An effect that steps at one threshold, or in a box of two: the average of all such models, by their evidence.

Boosting is greedy, and misses a box when neither of its sides stands out alone. Here every pair is tried.
"""

import numpy as np
from scipy.special import softmax

from mosic_core.common.arrays import Floats, Ints
from mosic_core.effects.learners.task import Task

_QUANTILES = np.arange(1, 8) / 8
_STEP = 0.6  # the prior's standard deviation, in log-odds
_MOST_QUESTIONS = 300
_MOST_USED = 60  # questions in a prediction; the others carry next to no weight
_BLOCK = 20_000


def average_boxes(codes: Ints, task: Task, start: Floats, multiplier: Floats) -> Floats:
    """[copy, row]: what is added to the link `start`, before the multiplier. One Newton step, as in the lasso."""
    mean, folds = task.mean(start), task.folds
    precision = task.weights * task.slope(mean) * multiplier**2
    pull = task.weights * multiplier * (task.target - mean)
    columns, cuts = _questions(codes[folds.checked], pull[folds.checked], precision[folds.checked])
    if not len(columns):
        return np.zeros((len(folds.fit_rows), len(codes)))

    def answers(rows: Ints | slice, asked: Ints | slice = slice(None)) -> Floats:
        """The last is always yes, so that a single threshold is a box too."""
        above = codes[rows][:, columns[asked]] > cuts[asked]
        return np.column_stack([above, np.ones(len(above))])

    def sums(rows: Ints) -> Floats:
        yes = answers(rows)
        return np.array([(yes.T * each[rows]) @ yes for each in (pull, precision)])

    def predict(form: Floats, asked: Ints) -> Floats:
        blocks = (answers(slice(first, first + _BLOCK), asked) for first in range(0, len(codes), _BLOCK))
        return np.concatenate([np.sum(yes @ form * yes, axis=1) for yes in blocks])

    by_fold, boxes = [sums(rows) for rows in folds.check_rows], _Boxes(columns)
    return np.array([predict(*boxes.posterior_mean(sum(by_fold) - own)) for own in by_fold])


def _questions(codes: Ints, pull: Floats, precision: Floats) -> tuple[Ints, Ints]:
    """Each column at its eighths; if that is too many, the questions that do most alone."""
    eighths = np.quantile(codes, _QUANTILES, axis=0, method="lower").T
    asked = [(column, cut) for column, cuts in enumerate(eighths) for cut in np.unique(cuts)]
    columns, cuts = np.array(asked).T
    above = codes[:, columns] > cuts
    share = precision @ above / precision.sum()
    merit = np.abs(pull @ above - share * pull.sum()) / np.sqrt(np.maximum(share * (1 - share), 1e-9))
    best = np.argsort(-merit.round(6), kind="stable")
    kept = np.sort(best[np.abs(share[best] - 0.5) < 0.45][:_MOST_QUESTIONS])
    return columns[kept], cuts[kept]


class _Boxes:
    """Every threshold, and the four corners of every pair of thresholds on different columns."""

    def __init__(self, columns: Ints) -> None:
        self.always = always = len(columns)
        first, second = np.nonzero(columns[:, None] < columns)
        counts = [always, *[len(first)] * 4]
        self.first = np.concatenate([np.arange(always), np.tile(first, 4)])
        self.second = np.concatenate([np.full(always, always), np.tile(second, 4)])
        self.log_prior = -np.log(np.repeat([always, max(4 * len(first), 1)], [always, 4 * len(first)]))
        # A side is an answer or 1 less it, so a box multiplies out into four products of answers.
        below = np.repeat([[0.0, 0, 0, 1, 1], [0, 0, 1, 0, 1]], counts, axis=1)
        signs, yes = 1 - 2 * below, np.full(len(self.first), always)
        self.factors = np.array([signs[0] * signs[1], signs[0] * below[1], below[0] * signs[1], below[0] * below[1]])
        self.cells = (always + 1) * np.array([self.first, self.first, self.second, yes]) + [self.second, yes, yes, yes]

    def posterior_mean(self, sums: Floats) -> tuple[Floats, Ints]:
        """A quadratic form in the answers to some questions, and those. `sums` are for each pair of yeses."""
        pull, precision = (np.einsum("tb,tb->b", self.factors, each.take(self.cells)) for each in sums)
        total_pull, total_precision = sums[:, -1, -1]
        share = precision / total_precision
        score, certainty = pull - share * total_pull, precision * (1 - share) + _STEP**-2
        evidence = (score**2 / certainty - np.log(certainty * _STEP**2)) / 2 + self.log_prior
        steps = softmax(np.append(evidence, 0.0))[:-1] * score / certainty  # the last model is that nothing varies
        weight = np.add(*(np.bincount(each, np.abs(steps), self.always + 1) for each in (self.first, self.second)))
        kept = np.ones(self.always + 1, dtype=bool)
        kept[np.argsort(-weight[:-1].round(12), kind="stable")[_MOST_USED:]] = False
        boxes = np.flatnonzero(kept[self.first] & kept[self.second])
        form = np.bincount(self.cells[:, boxes].ravel(), (self.factors[:, boxes] * steps[boxes]).ravel(), kept.size**2)
        form[-1] -= steps[boxes] @ share[boxes]
        return form.reshape(kept.size, -1)[np.ix_(kept, kept)], np.flatnonzero(kept[:-1])
