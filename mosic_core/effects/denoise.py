"""A smooth estimate of each patient's effect, which is what the search aims at.

The base is the commonest pattern in medicine: one odds ratio for everyone, on a baseline risk that varies. R-learners
(Nie and Wager, 2021) on the log-odds scale say how patients depart from it, and so does each outcome model. With few
events these are simply averaged; the more the unseen rows can tell them apart, the more the best of them counts.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.optimize import nnls

from mosic_core.common.arrays import Floats, Ints
from mosic_core.common.threads import parallel_map
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Shape, boost
from mosic_core.effects.learners.boxes import average_boxes
from mosic_core.effects.learners.lasso import fit_lasso
from mosic_core.effects.learners.task import Task

_EVENT_TREES = Shape(depth=2, rate=0.06, entry=8.0, fewest=20, most=200)
_MEASUREMENT_TREES = Shape(depth=3, rate=0.1, entry=6.0, fewest=20, most=200)
_EVENT_PRIOR = [0.25, 0.35, 0.6]  # trees, lasso and boxes; each is already shrunk, so they add up to a little over 1
_EVENT_SPREAD, _MEASUREMENT_SPREAD = 0.15, 0.4  # of a model's weight, before the unseen rows have spoken
_FLOOR = 0.02  # every model keeps a little weight, so that patients can be ranked even when nothing predicts


def denoise(
    inputs: Inputs,
    task: Task,
    propensity: Floats,
    outcomes: Floats,
    implied: Sequence[Floats],
    score: Floats,
    heartbeat: Callable[[], None],
) -> Floats:
    """The effect for [copy, row]. `outcomes` are the blend's, and `implied` each outcome model's own effect."""
    links = task.link(outcomes)
    middles = links[:, 0] + propensity * (links[:, 1] - links[:, 0])  # the outcome under usual care
    middle, surprise = task.folds.unseen(middles), inputs.treated - propensity
    constants = np.array([_constant(task, middle, surprise, rows) for rows in task.folds.fit_rows])[:, None]
    start = middle + surprise * _constant(task, middle, surprise, task.folds.checked)

    def effect(on_link: Floats) -> Floats:
        return task.mean(middles + (1 - propensity) * on_link) - task.mean(middles - propensity * on_link)

    learners: list[Callable[..., Floats]] = [partial(_trees, heartbeat=heartbeat), _lasso]
    if task.is_event:
        learners.append(_boxes)
    departures = parallel_map(lambda learner: learner(inputs, task, start, surprise), learners)
    base = effect(constants)
    learnt = [effect(constants + each) - base for each in departures]
    candidates = np.stack([base, *learnt, *(each - base for each in implied)], axis=1, dtype=np.float32)
    prior = np.full(candidates.shape[1], 1 / (candidates.shape[1] - 1))
    prior[0] = 1
    if task.is_event:  # there the outcome models have hardly any interactions
        prior[1:] = _EVENT_PRIOR + [0] * len(implied)
    return _mixed(task, candidates, prior, score, propensity * (1 - propensity))


def _trees(inputs: Inputs, task: Task, start: Floats, surprise: Floats, heartbeat: Callable[[], None]) -> Floats:
    shape = _EVENT_TREES if task.is_event else _MEASUREMENT_TREES
    return boost(inputs.codes, task, shape, start, surprise, inputs.seed, heartbeat).predict(inputs.codes)


def _boxes(inputs: Inputs, task: Task, start: Floats, surprise: Floats) -> Floats:
    return average_boxes(inputs.codes, task, start, surprise)


def _lasso(inputs: Inputs, task: Task, start: Floats, surprise: Floats) -> Floats:
    return fit_lasso(inputs.design, task, start, surprise).predict(inputs.features, len(inputs))


def _constant(task: Task, middle: Floats, surprise: Floats, rows: Ints) -> float:
    """The one effect on the link scale that fits these rows best."""
    effect, weights, lever = 0.0, task.weights[rows], surprise[rows]
    for _ in range(5 if task.is_event else 1):
        mean = task.mean(middle[rows] + effect * lever)
        shrink = 0.1 * task.is_event + 1e-9  # an arm with no events would send it to infinity
        pull = (weights * lever) @ (task.target[rows] - mean) - shrink * effect
        step = pull / ((weights * lever**2) @ task.slope(mean) + shrink)
        effect += float(np.clip(step, -1.5, 1.5) if task.is_event else step)
    return effect


def _mixed(task: Task, candidates: Floats, prior: Floats, score: Floats, precision: Floats) -> Floats:
    """Regress the scores on the candidates' out-of-fold effects, with the weights drawn towards the prior's."""
    rows = task.folds.checked
    precision = (task.weights * precision)[rows]
    root, mean = np.sqrt(precision), np.average(score[rows], weights=precision)
    candidates -= np.average(candidates[..., rows], weights=precision, axis=-1)[..., None].astype(np.float32)
    response = root * (score[rows] - mean)
    pull = response.std() / (_EVENT_SPREAD if task.is_event else _MEASUREMENT_SPREAD) * np.eye(len(prior))
    unseen = (task.folds.unseen(candidates)[:, rows] * root).T
    weights = nnls(np.vstack([unseen, pull]), np.concatenate([response, pull @ prior]))[0]
    return mean + np.einsum("m,cmr->cr", np.maximum(weights, _FLOOR), candidates)
