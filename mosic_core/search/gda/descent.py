"""γ-gradient descent-ascent (Chen, Pan, Gan and Wang, 2026, algorithm 1), for a batch of restarts at once.

    L(θ, λ) = −f(θ) + λ · ReLU(g(θ)) − β/2 λ² + L1(θ),      f = Σ S φ / Σ S
    θ ← Adam step of size η / (1 + t)^ζ
    λ ← max(0, λ + ReLU(g(θ)) − β λ)

g holds the size, the limits, and S(xᵢ) h(xᵢ, α) for each patient. Patients inside the overlap range have h ≤ 0, so
their multipliers would stay at zero and are not stored.

As published, the iterates hop to and fro across ReLU's corner, and the soft S can keep a limit that the rule breaks.
From a warm start, f and g are therefore measured on the hard rule, and the corner is rounded from the inside.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.search.problem import Problem
from mosic_core.search.trace import OVERLAP, Phase, named_series, series

_COLD_DECAY, _WARM_DECAY = 0.25, 0.5  # ζ
_ROUNDED = 0.06  # this far inside a limit, its multiplier begins to push
_COLLAPSED = 0.1  # of the size asked for
_BROKEN = -1e3  # puts every iterate that breaks a limit below every one that does not
_TIE = 1e-9  # of iterates this close, the earlier is kept


class Surrogate(Protocol):
    """A batch of models S(x; θ)."""

    def state(self) -> list[Floats]:
        """θ, to be read or overwritten. The first dimension of each array is the restart."""

    def logits(self) -> Floats:
        """Of membership: [restart, row]."""

    def step(self, slope: Floats, decay: float) -> None:
        """Descend from where `logits` was last called. `slope` is ∂L/∂S, and `decay` scales the step."""


@dataclass(frozen=True, eq=False)
class Descent:
    problem: Problem
    log: Floats  # [restart, step, figure]; the last step is the iterate kept
    merit: Floats  # of the iterate kept for each restart

    @property
    def collapsed(self) -> bool:
        """Whether every restart ended with next to nobody."""
        return bool(self.log[:, -1, 1].max() < _COLLAPSED * self.problem.settings.min_size)

    def phase(self, restart: int) -> Phase:
        problem, record = self.problem, self.log[restart]
        violations, multipliers = np.split(record[:, 3:], 2, axis=1)
        names = problem.constraints.names + ((OVERLAP,) if problem.overlap_excess.any() else ())
        return Phase(
            name="γ-GDA",
            objective=series(problem.centre + problem.scale * record[:, 0]),
            size=series(record[:, 1]),
            soft_size=series(record[:, 2]),
            violations=named_series(names, violations),
            multipliers=named_series(names, multipliers),
        )


def descend(model: Surrogate, problem: Problem, start: Floats, steps: int, warm: bool, progress: Progress) -> Descent:
    """Train from the multipliers `start`, and leave each restart at its best iterate as judged by the hard rule."""
    lagrangian, kept = _Lagrangian(problem), [array.copy() for array in model.state()]
    restarts, keep = len(kept[0]), 1 - problem.settings.beta
    multipliers, per_patient = np.tile(start, (restarts, 1)), np.zeros((restarts, len(lagrangian.outside)))
    best, log = np.full(restarts, -np.inf), np.zeros((restarts, steps + 1, 5 + 2 * len(start)))
    for step in range(steps):
        progress(step / steps, "Training by γ-GDA")
        logits = model.logits()
        soft, hard = lagrangian.at(expit(logits)), lagrangian.at(1.0 * (logits > 0))
        point = hard if warm else soft
        multipliers = keep * multipliers + np.maximum(point.excess, 0)
        per_patient = keep * per_patient + point.overlap
        broken, outside = np.maximum(hard.excess, 0), hard.overlap.sum(axis=1) * lagrangian.overlap_scale
        sizes, mean_overlap = (hard.size / len(problem), soft.size / len(problem)), per_patient.sum(axis=1)
        mean_overlap /= max(len(lagrangian.outside), 1)
        log[:, step] = np.column_stack([hard.objective, *sizes, broken, outside, multipliers, mean_overlap])
        merit = np.where(broken.sum(axis=1) > 1e-6, _BROKEN - broken.sum(axis=1), hard.objective - 5 * outside)
        if (better := merit > best + _TIE).any():
            best[better], log[better, -1] = merit[better], log[better, step]
            for copy, array in zip(kept, model.state(), strict=True):
                copy[better] = array[better]
        pushing = np.clip(1 + point.excess / _ROUNDED, 0, 1) if warm else point.excess > 0
        decay = (1 + step) ** -(_WARM_DECAY if warm else _COLD_DECAY)
        model.step(lagrangian.slope(point, multipliers * pushing, per_patient), decay)
    for copy, array in zip(kept, model.state(), strict=True):
        array[:] = copy
    log[:, -1, 4 + len(start) :] = log[:, -2, 4 + len(start) :]  # only θ goes back, not λ
    return Descent(problem, log, best)


@dataclass(frozen=True, eq=False)
class _Point:
    """Each array's first dimension is the restart."""

    objective: Floats
    size: Floats
    excess: Floats  # g of the size and the limits
    denominators: Floats  # of g; those of ratios count as constants, as in the paper
    overlap: Floats  # g of each patient outside the overlap range


class _Lagrangian:
    def __init__(self, problem: Problem) -> None:
        self.constraints, self.terms = problem.constraints, problem.terms * problem.eligible
        self.outside = np.flatnonzero(problem.overlap_excess)
        # Scaled so that λ g weighs on one patient about as much as that patient's score does.
        self.overlap_scale = problem.constraints.fewest**-0.5
        self.overlap_excess = problem.overlap_excess[self.outside] * self.overlap_scale

    def at(self, membership: Floats) -> _Point:
        totals = membership @ self.terms.T
        size = -totals[:, 1] + 1e-6
        denominators = np.where(self.constraints.is_ratio, size[:, None], self.constraints.fewest)
        excess = (totals[:, 1:] - self.constraints.bounds) / denominators
        overlap = membership[:, self.outside] * self.overlap_excess
        return _Point(totals[:, 0] / size, size, excess, denominators, overlap)

    def slope(self, point: _Point, multipliers: Floats, per_patient: Floats) -> Floats:
        """∂L/∂S: [restart, row]."""
        mix = np.column_stack([-1 / point.size, multipliers / point.denominators])
        mix[:, 1] -= point.objective / point.size
        slope = mix @ self.terms
        slope[:, self.outside] += per_patient * self.overlap_excess
        return slope
