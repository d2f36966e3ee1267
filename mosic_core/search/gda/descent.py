"""γ-gradient descent-ascent (Chen, Pan, Gan and Wang, 2026, algorithm 1), for a batch of restarts at once.

    L(θ, λ) = −f(θ) + λ · ReLU(g(θ)) − β/2 λ² + L1(θ),      f = Σ S φ / Σ S
    θ ← Adam step of size η / (1 + t)^ζ
    λ ← max(0, λ + ReLU(g(θ)) − β λ)

g holds the size, the limits, and S(xᵢ) h(xᵢ, α) for each patient. Patients inside the overlap range have h ≤ 0, so
their multipliers would stay at zero and are not stored.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.search.problem import Problem
from mosic_core.search.trace import OVERLAP, Phase, named_series, series

_DECAY = 0.25  # ζ
_COLLAPSED = 0.1  # of the size asked for
_BROKEN = -1e3  # puts every iterate that breaks a limit below every one that does not


class Surrogate(nn.Module):
    """A batch of models S(x; θ). Every parameter has the restart as its first dimension."""

    def forward(self) -> Tensor:
        """The logit of membership: [restart, row]."""
        raise NotImplementedError

    def penalty(self) -> Tensor:
        raise NotImplementedError

    def step_sizes(self) -> list[tuple[Tensor, float]]:
        """η for each parameter."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Descent:
    phases: list[Phase]  # one per restart
    merit: Floats  # of the iterate kept for each restart
    collapsed: bool  # every restart ended with next to nobody


def descend(model: Surrogate, problem: Problem, start: Floats, steps: int, progress: Progress) -> Descent:
    """Train from the multipliers `start`, and leave each restart at its best iterate as judged by the hard rule."""
    terms = _Terms(problem)
    restarts = len(next(model.parameters()))
    groups = [{"params": [parameter], "lr": eta, "eta": eta} for parameter, eta in model.step_sizes()]
    optimiser = torch.optim.Adam(groups, fused=True)
    multipliers = torch.zeros(restarts, len(start) + len(terms.outside))
    multipliers[:, : len(start)] = torch.tensor(start)
    kept = [parameter.detach().clone() for parameter in model.parameters()]
    best = torch.full((restarts,), -torch.inf)
    log = []
    for step in range(steps):
        progress(step / steps, "Training by γ-GDA")
        logit = model()
        soft = torch.sigmoid(logit)
        objective, soft_size, violations = terms(soft)
        with torch.no_grad():
            multipliers = (multipliers + violations - problem.settings.beta * multipliers).clamp(min=0)
            hard_objective, size, broken = terms((logit > 0).float())
            limits, outside = broken[:, : len(start)], broken[:, len(start) :].sum(1) * terms.overlap_scale
            merit = torch.where(limits.sum(1) > 1e-6, _BROKEN - limits.sum(1), hard_objective - 5 * outside)
            for copy, parameter in zip(kept, model.parameters(), strict=True):
                copy[merit > best] = parameter[merit > best]
            best = torch.maximum(best, merit)
            mean_overlap = multipliers[:, len(start) :].sum(1) / max(len(terms.outside), 1)
            columns = [objective, size, soft_size, *limits.T, outside, *multipliers[:, : len(start)].T, mean_overlap]
            log.append(torch.stack(columns, dim=1))
        optimiser.zero_grad()
        ((multipliers * violations).sum() - objective.sum() + model.penalty()).backward()
        for group in optimiser.param_groups:
            group["lr"] = group["eta"] / (1 + step) ** _DECAY
        optimiser.step()
    with torch.no_grad():
        for copy, parameter in zip(kept, model.parameters(), strict=True):
            parameter.copy_(copy)
        sizes = terms((model() > 0).float())[1]
    phases = [_phase(problem, record) for record in torch.stack(log, dim=1).numpy()]
    return Descent(phases, best.numpy(), bool(sizes.max() < _COLLAPSED * problem.settings.min_size))


class _Terms:
    """The objective, the size and ReLU(g) for a batch of memberships."""

    def __init__(self, problem: Problem) -> None:
        constraints = problem.constraints
        rows = np.vstack([problem.target, constraints.coefficients]) * problem.eligible
        self.weights = torch.tensor(rows.T, dtype=torch.float32)
        self.bounds = torch.tensor(constraints.bounds, dtype=torch.float32)
        self.is_ratio = torch.tensor(constraints.is_ratio)
        self.fewest = torch.tensor(constraints.fewest, dtype=torch.float32)
        self.outside = torch.tensor(np.flatnonzero(problem.overlap_excess))
        # Scaled so that λ g weighs on one patient about as much as that patient's score does.
        self.overlap_scale = constraints.fewest**-0.5
        self.excess = torch.tensor(problem.overlap_excess, dtype=torch.float32)[self.outside] * self.overlap_scale

    def __call__(self, membership: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        totals = membership @ self.weights
        members = -totals[:, 1:2] + 1e-6
        limits = (totals[:, 1:] - self.bounds) / torch.where(self.is_ratio, members.detach(), self.fewest)
        violations = torch.cat([limits.relu(), membership[:, self.outside] * self.excess], dim=1)
        return totals[:, 0] / members[:, 0], members[:, 0] / len(self.weights), violations


def _phase(problem: Problem, record: Floats) -> Phase:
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
