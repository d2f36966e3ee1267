"""The event by a horizon, for patients who may be lost before it.

Each patient gets a pseudo-outcome whose mean, given covariates and arm, is the risk by the horizon (augmented inverse
probability of censoring weighting; Rubin and van der Laan, 2007):

    Y* = Σ_t [ event(t) / G(t−) + Q(t) (lost(t) − at_risk(t) h(t)) / G(t) ]

G is the chance of still being followed, h the hazard of loss, and Q(t) the risk by the horizon of someone event-free
at t. Both come from Cox models of the training rows, and the mean is right if either model is.
"""

from dataclasses import dataclass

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


def risk_by_horizon(design: Floats, treated: Mask, time: Floats, event: Mask, horizon: float, fit_rows: Ints) -> Floats:
    event = event & (time <= horizon)
    lost = ~event & (time < horizon)
    if not lost.any():
        return event.astype(float)
    ends = time[fit_rows][(event | lost)[fit_rows]]
    grid = np.unique(np.quantile(ends, np.linspace(0, 1, _MAX_TIMES), method="nearest")) if len(ends) else ends
    grid = np.append(grid[grid < horizon], horizon)
    step = np.where(event | lost, np.searchsorted(grid, time), len(grid))
    arm = (treated[:, None] - 0.5).astype(np.float32)
    features = np.hstack([design, design * arm, 10 * arm])
    # Within one step events come first, so those who have one are no longer at risk of being lost.
    events = _fit_cox(features, step, event, fit_rows, len(grid))
    losses = _fit_cox(features, step - event, lost, fit_rows, len(grid))

    spared_later = sum((np.log1p(-events.chance(now)) for now in range(len(grid))), np.zeros(len(time)))
    followed, outcome = np.ones(len(time)), np.zeros(len(time))
    for now in range(len(grid)):
        outcome += (event & (step == now)) / followed
        spared_later -= np.log1p(-events.chance(now))
        still_followed = np.maximum(followed * (1 - losses.chance(now)), _LEAST_FOLLOWED)
        surprise = (lost & (step == now)) - (step - event >= now) * (1 - still_followed / followed)
        outcome += -np.expm1(spared_later) * surprise / still_followed
        followed = still_followed
    return outcome


def _fit_cox(features: Floats, last_step: Ints, happened: Mask, rows: Ints, steps: int) -> _Cox:
    """Ridge Cox regression with Breslow's ties. A row is at risk up to and including its last step."""
    rows = rows[last_step[rows] >= 0]
    covariates, last, happened = features[rows].astype(float), last_step[rows], happened[rows]
    counts = np.bincount(last[happened], minlength=steps + 1)

    def at_risk(risk: Floats) -> Floats:
        return np.maximum(np.bincount(last, risk, minlength=steps + 1)[::-1].cumsum()[::-1], 1e-300)

    def loss(weights: Floats) -> tuple[float, Floats]:
        linear = np.clip(covariates @ weights, -30, 30)
        total = at_risk(np.exp(linear))
        expected = np.exp(linear) * np.cumsum(counts / total)[last]
        value = counts @ np.log(total) - linear[happened].sum() + _PENALTY / 2 * weights @ weights
        return value, covariates.T @ (expected - happened) + _PENALTY * weights

    weights = minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x
    risk = np.exp(np.clip(features @ weights.astype(np.float32), -30, 30)).astype(float)
    return _Cox(counts / at_risk(risk[rows]), risk)
