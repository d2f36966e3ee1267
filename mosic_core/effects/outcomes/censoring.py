"""The event by a horizon, for patients who may be lost before it.

Each patient gets a pseudo-outcome whose mean, given covariates and arm, is the risk by the horizon (augmented inverse
probability of censoring weighting; Rubin and van der Laan, 2007):

    Y* = Σ_t [ event(t) / G(t−) + Q(t) (lost(t) − at_risk(t) h(t)) / G(t) ]

G is the chance of still being followed, h the hazard of loss, and Q(t) the risk by the horizon of someone event-free
at t. Both come from Cox models of the training rows, and the mean is right if either model is.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from mosic_core.common.arrays import Floats, Ints, Mask

_MAX_TIMES = 200
_LEAST_FOLLOWED = 0.02  # caps the weights at 50
_PENALTY = 5.0


@dataclass(frozen=True, eq=False)
class _Cox:
    baseline: Floats  # hazard at each time
    risk: Floats  # each row's hazard ratio

    def chance(self, step: int) -> Floats:
        return np.minimum(self.baseline[step] * self.risk, 0.99)


def risk_by_horizon(
    design: Floats,
    treated: Mask,
    time: Floats,
    event: Mask,
    horizon: float,
    fit_rows: Ints,
    competing: Mask | None = None,
    weights: Floats | None = None,
) -> Floats:
    """With `competing` events, which rule the event out, the risk is its cumulative incidence."""
    event = event & (time <= horizon)
    ruled_out = np.zeros_like(event) if competing is None else competing & (time <= horizon)
    ended = event | ruled_out
    lost = ~ended & (time < horizon)
    if not lost.any():
        return event.astype(float)
    ends = time[fit_rows][(ended | lost)[fit_rows]]
    grid = np.unique(np.quantile(ends, np.linspace(0, 1, _MAX_TIMES), method="nearest")) if len(ends) else ends
    grid = np.append(grid[grid < horizon], horizon)
    step = np.where(ended | lost, np.searchsorted(grid, time), len(grid))
    arm = (treated[:, None] - 0.5).astype(np.float32)
    features = np.hstack([design, design * arm, 10 * arm])
    fit = partial(_fit_cox, features, np.ones(len(time)) if weights is None else weights, fit_rows, len(grid))
    # Within one step events come first, so those who have one are no longer at risk of being lost.
    events, rivals, losses = fit(step, event), fit(step, ruled_out), fit(step - ended, lost)

    # Backwards in time, since Q follows from the step after.
    log_followed = sum((np.log1p(-losses.chance(now)) for now in range(len(grid))), np.zeros(len(time)))
    still_to_come, outcome = np.zeros(len(time)), np.zeros(len(time))
    for now in reversed(range(len(grid))):
        after = np.maximum(np.exp(log_followed), _LEAST_FOLLOWED)
        log_followed -= np.log1p(-losses.chance(now))
        before = np.maximum(np.exp(log_followed), _LEAST_FOLLOWED)
        surprise = (lost & (step == now)) - (step - ended >= now) * (1 - after / before)
        outcome += (event & (step == now)) / before + still_to_come * surprise / after
        hazard = events.chance(now)
        still_to_come = hazard + np.maximum(1 - hazard - rivals.chance(now), 0) * still_to_come
    return outcome


def _fit_cox(features: Floats, weights: Floats, rows: Ints, steps: int, last_step: Ints, happened: Mask) -> _Cox:
    """Ridge Cox regression with Breslow's ties. A row is at risk up to and including its last step."""
    rows = rows[last_step[rows] >= 0]
    if not happened[rows].any():
        return _Cox(np.zeros(steps + 1), np.zeros(len(features)))
    covariates, last, weight = features[rows].astype(float), last_step[rows], weights[rows]
    observed = weight * happened[rows]
    counts = np.bincount(last, observed, minlength=steps + 1)

    def at_risk(risk: Floats) -> Floats:
        return np.maximum(np.bincount(last, weight * risk, minlength=steps + 1)[::-1].cumsum()[::-1], 1e-300)

    def loss(slopes: Floats) -> tuple[float, Floats]:
        linear = np.clip(covariates @ slopes, -30, 30)
        total = at_risk(np.exp(linear))
        expected = weight * np.exp(linear) * np.cumsum(counts / total)[last]
        value = counts @ np.log(total) - linear @ observed + _PENALTY / 2 * slopes @ slopes
        return value, covariates.T @ (expected - observed) + _PENALTY * slopes

    slopes = minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x
    risk = np.exp(np.clip(features @ slopes.astype(np.float32), -30, 30)).astype(float)
    return _Cox(counts / at_risk(risk[rows]), risk)
