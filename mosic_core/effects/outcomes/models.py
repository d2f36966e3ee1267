"""The expected outcome in each arm. A model's predictions are indexed [copy, arm, row], untreated first."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import nnls

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.threads import single_threaded
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import Shape, boost
from mosic_core.effects.learners.ridge import fit_ridge
from mosic_core.effects.learners.task import Task

_EVENT_TREES = Shape(depth=2, rate=0.15, entry=4.0)
_MEASUREMENT_TREES = Shape(depth=4, rate=0.12, entry=6.0, most=250)


def linear_outcomes(inputs: Inputs, task: Task, heartbeat: Callable[[], None]) -> Floats:
    def features(rows: Ints, arm: Mask | Ints) -> Floats:
        # The treatment is hardly shrunk at all. Events carry too little to fit its interactions as well.
        covariates, centred = inputs.features(rows), arm[rows, None] - 0.5
        return np.hstack([covariates, 30 * centred, *([] if task.is_event else [covariates * centred])])

    ridge = fit_ridge(lambda rows: features(rows, inputs.treated), task)

    def had_all_been(arm: int) -> Floats:
        heartbeat()
        everyone = np.full(len(inputs), arm)
        return task.mean(ridge.predict(lambda rows: features(rows, everyone), len(inputs)))

    return np.stack([had_all_been(0), had_all_been(1)], axis=1)


def boosted_outcomes(inputs: Inputs, task: Task, heartbeat: Callable[[], None]) -> Floats:
    codes, ones = np.column_stack([inputs.codes, inputs.treated]), np.ones(len(inputs))
    start, shape = task.average_link(task.folds.checked), _EVENT_TREES if task.is_event else _MEASUREMENT_TREES
    boosted = boost(codes, task, shape, start * ones, ones, inputs.seed, heartbeat)

    def had_all_been(arm: int) -> Floats:
        heartbeat()
        codes[:, -1] = arm
        return task.mean(start + boosted.predict(codes))

    return np.stack([had_all_been(0), had_all_been(1)], axis=1)


def network_outcomes(
    inputs: Inputs, task: Task, heartbeat: Callable[[], None], fit_rows: Sequence[Ints] | None = None
) -> Floats:
    from mosic_core.effects.outcomes.dragonnet import dragonnet_outcomes

    fit_rows, seen = fit_rows or task.folds.fit_rows, task.folds.checked
    centre, spread = task.target[seen].mean(), task.target[seen].std() or 1.0
    scaled = (task.target - centre) / spread
    with single_threaded():  # again, since torch may only now have been loaded
        arms = dragonnet_outcomes(inputs.design, inputs.treated, scaled, fit_rows, inputs.seed, lambda *_: heartbeat())
    outcomes = centre + spread * arms.astype(float)
    return np.clip(outcomes, 0, 1) if task.is_event else outcomes


MODELS = {"dragonnet": network_outcomes, "boosting": boosted_outcomes, "linear": linear_outcomes}


def blend(inputs: Inputs, task: Task, predictions: dict[str, Floats]) -> tuple[Floats, dict[str, float]]:
    """The mix of the models that predicts unseen rows best, and each one's share of it."""
    rows = task.folds.checked
    observed = [task.folds.unseen(each)[inputs.treated[rows].astype(int), rows] for each in predictions.values()]
    root = np.sqrt(task.weights[rows])
    shares = blend_weights([root * each for each in observed], root * task.target[rows]).tolist()
    mixed = sum(share * each for share, each in zip(shares, predictions.values(), strict=True))
    return np.asarray(mixed), dict(zip(predictions, shares, strict=True))


def blend_weights(predictions: list[Floats], outcome: Floats) -> Floats:
    """The convex combination of out-of-fold predictions that fits best."""
    weights = nnls(np.column_stack(predictions).astype(float), outcome)[0]
    return weights / weights.sum() if weights.sum() > 0 else np.full(len(weights), 1 / len(weights))
