"""A network with one hidden layer."""

import numpy as np
import torch
from torch import Tensor, nn

from mosic_core.cohort.design import design_of
from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress, portion
from mosic_core.limits.margins import Optimism
from mosic_core.rule.criteria import Network
from mosic_core.search.finishing.last_layer import finish_head
from mosic_core.search.gda.autograd import Differentiable
from mosic_core.search.gda.restarts import PUBLISHED_STEPS, train
from mosic_core.search.problem import Problem
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.trace import Searched
from mosic_core.settings import SearchSettings

_MOST_ROWS = 20_000
_WARM_STEPS = 60
_IMITATION_STEPS = 300
_IMITATION_BATCH = 256
_SHARPNESS = 6.0  # logits per standard deviation of the reward


class _Networks(Differentiable):
    def __init__(self, design: Floats, width: int, seed: int, l1: float, eta: float) -> None:
        super().__init__()
        self.design, self.l1, self.eta = torch.tensor(design), l1, eta
        self.generator = torch.Generator().manual_seed(seed)
        inputs = design.shape[1]
        self.hidden = nn.Parameter(0.5 * torch.randn(1, inputs, width, generator=self.generator) / inputs**0.5)
        self.bias = nn.Parameter(0.3 * torch.randn(1, 1, width, generator=self.generator))
        self.output = nn.Parameter(0.5 * torch.randn(1, width, 1, generator=self.generator) / width**0.5)
        self.offset = nn.Parameter(torch.zeros(1, 1))
        self.gain = 1.0

    def forward(self, rows: Tensor | slice = slice(None)) -> Tensor:
        units = torch.baddbmm(self.bias, self.design[None, rows], self.hidden).relu()
        return self.gain * ((units @ self.output)[..., 0] + self.offset)

    def penalty(self) -> Tensor:
        return self.l1 * (self.hidden.abs().sum() + self.output.abs().sum())

    def step_sizes(self) -> list[tuple[Tensor, float]]:
        return [(parameter, self.eta) for parameter in self.parameters()]

    def imitate(self, reward: Floats, weights: Floats, progress: Progress) -> "_Networks":
        """Start from a regression on the reward."""
        target = torch.tensor(reward / (reward.std() or 1.0), dtype=torch.float32).clamp(-2.5, 2.5)
        weight = torch.tensor(weights / weights.mean(), dtype=torch.float32)
        optimiser = torch.optim.Adam(self.parameters(), fused=True)
        for step in range(_IMITATION_STEPS):
            progress(0, "Finding a start")
            rows = torch.randint(len(target), (_IMITATION_BATCH,), generator=self.generator)
            optimiser.param_groups[0]["lr"] = 0.03 * (1 - step / _IMITATION_STEPS)
            optimiser.zero_grad()
            ((weight[rows] * (self(rows) - target[rows]).square()).mean() + self.penalty()).backward()
            optimiser.step()
        self.gain = _SHARPNESS
        return self


def search(problem: Problem, warm: Relaxation | None, progress: Progress) -> Searched | None:
    sample, width = problem.sample(_MOST_ROWS), problem.settings.width
    asked = problem.asked_features
    inputs = sample.design[:, asked]

    def build(seed: int) -> _Networks:
        if warm is None:
            return _Networks(inputs, width, seed, l1=3e-3, eta=0.05)
        reward = warm.reward(sample.target, sample.constraints)
        return _Networks(inputs, width, seed, l1=1.5e-3, eta=0.003).imitate(reward, sample.weights, progress)

    steps = PUBLISHED_STEPS if warm is None else _WARM_STEPS
    model, descent = train(build, sample, warm, steps, portion(progress, 0, 0.8))
    trained, bias, output, offset = (each[0].astype(float).round(7) for each in model.state())
    output, cutoff, phases = output[:, 0], -float(offset[0]), [descent.phase(0)]
    hidden = np.zeros((len(asked), width))  # a column with no weight is not needed to apply the rule
    hidden[asked] = trained
    if warm is not None:
        design = design_of(problem.values[problem.eligible], problem.columns, np.float64)
        units = np.maximum(design @ hidden + bias, 0)
        del design
        head = finish_head(problem, units, output, warm, portion(progress, 0.8, 1))
        if head is None:
            return None
        output, cutoff, phases = head.weights, head.cutoff, [*phases, head.phase]
    network = Network.of(hidden=hidden.T.tolist(), bias=bias[0].tolist(), output=output.tolist(), cutoff=cutoff)
    return Searched(network, tuple(phases))


def optimism(settings: SearchSettings) -> Optimism:
    return Optimism(size=0.0, amount=0.05, share=0.3, risk=0.05)
