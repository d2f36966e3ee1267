import numpy as np
import pytest
from scipy.special import expit
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import log_loss

from mosic_core.common.threads import single_threaded
from mosic_core.effects.folds import Folds
from mosic_core.effects.learners.boosting import Shape, binned, boost
from mosic_core.effects.learners.boxes import average_boxes
from mosic_core.effects.learners.lasso import fit_lasso
from mosic_core.effects.learners.ridge import Regression
from mosic_core.effects.learners.task import Task

ROWS, TRAINED = 6000, 4000
RNG = np.random.default_rng(0)
X, ONES, ARM = RNG.standard_normal((ROWS, 8)), np.ones(ROWS), RNG.choice([-0.5, 0.5], ROWS)
FOLDS = Folds.crossed(np.arange(ROWS) < TRAINED, np.arange(TRAINED) % 5, seed=0)
CODES = binned(X, np.arange(TRAINED))


def events(log_odds):
    return Task(1.0 * (np.random.default_rng(1).random(ROWS) < expit(log_odds)), ONES, True, FOLDS)


@pytest.mark.parametrize("is_event", [True, False])
def test_a_weighted_ridge_fit_is_scikit_learns(is_event):
    target, weights = events(X[:, 0] - X[:, 1]).target, np.random.default_rng(2).uniform(0.2, 3, ROWS)
    ours = Regression(X, Task(target, weights, is_event, FOLDS), np.arange(ROWS)).solve(penalty=20)
    peer = (LogisticRegression(C=1 / 20, tol=1e-8) if is_event else Ridge(alpha=20)).fit(X, target, weights)
    assert ours == pytest.approx(np.append(peer.intercept_, peer.coef_), abs=1e-3)


def test_boosting_predicts_new_rows_as_well_as_scikit_learns():
    task = events(1.5 * (np.abs(X[:, 0]) > 1) + (X[:, 1] > 0) * (X[:, 2] > 0) + 0.5 * X[:, 3] - 1)
    ours = boost(CODES, task, Shape(2, 0.15, entry=4), 0 * ONES, ONES, 0, lambda: None).predict(CODES).mean(axis=0)
    with single_threaded():
        peer = HistGradientBoostingClassifier(max_depth=2, random_state=0).fit(X[:TRAINED], task.target[:TRAINED])
        theirs = peer.decision_function(X)
    losses = [log_loss(task.target[TRAINED:], expit(each[TRAINED:])) for each in (ours, theirs)]
    assert losses[0] < losses[1] + 0.002


def test_the_lasso_finds_a_planted_slope_in_the_effect():
    slopes = fit_lasso(X, events(X[:, 1] + ARM * 0.6 * X[:, 0]), X[:, 1], ARM).coefficients.mean(axis=0)[1:]
    assert slopes[0] == pytest.approx(0.6, abs=0.2) and np.abs(slopes[1:]).max() < 0.1


@pytest.mark.parametrize("box", [X[:, 4] > 0.3, (X[:, 2] < 0.3) & (X[:, 5] > 0), (X[:, 0] < 0) & (X[:, 7] < 0.6)])
def test_averaging_boxes_finds_a_planted_one_and_its_step(box):
    added = average_boxes(CODES, events(-1.2 * ARM * (box - box.mean())), 0 * ONES, ARM).mean(axis=0)
    assert np.corrcoef(added, box)[0, 1] < -0.85
    assert added[box].mean() - added[~box].mean() == pytest.approx(-1.2, abs=0.4)


def test_averaging_boxes_adds_next_to_nothing_where_the_effect_is_constant():
    assert average_boxes(CODES, events(0 * ARM), 0 * ONES, ARM).mean(axis=0).std() < 0.05
