"""Dragonnet (Shi, Blei and Veitch, 2019), with its propensity head and targeted regularisation.

The copies for all folds are trained at once, as one batch of networks.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, elu

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.progress import Progress, silent

_BATCH = 128
_MAX_STEPS = 1000
_CHECK_EVERY = 25
_PATIENCE = 7  # checks without a better validation loss
_VALIDATION_SHARE = 0.15
_SPARSITY = 0.55  # over √rows, a group lasso on each input: most covariates of a clinical table do not matter


class _Layer(nn.Module):
    def __init__(self, copies: int, inputs: int, outputs: int, generator: torch.Generator) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(copies, inputs, outputs, generator=generator) / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(copies, 1, outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, inputs, self.weight)


class _Dragonnets(nn.Module):
    def __init__(self, copies: int, inputs: int, width: int, generator: torch.Generator) -> None:
        super().__init__()
        self.first = _Layer(copies, inputs, width, generator)
        self.first.weight.data *= 0.5
        self.second = _Layer(copies, width, width, generator)
        self.propensity = _Layer(copies, width, 1, generator)
        self.heads = _Layer(copies, width, 2 * (width // 2), generator)  # the two outcome heads, side by side
        self.output = nn.Parameter(torch.zeros(copies, 1, 2, width // 2))
        self.offset = nn.Parameter(torch.zeros(copies, 1, 2))
        self.epsilon = nn.Parameter(torch.zeros(copies, 1))

    def forward(self, design: Tensor) -> tuple[Tensor, Tensor]:
        """Each arm's outcome, and the logit of the propensity."""
        shared = elu(self.second(elu(self.first(design))))
        outcomes = (elu(self.heads(shared)).unflatten(-1, (2, -1)) * self.output).sum(-1) + self.offset
        return outcomes, self.propensity(shared)[..., 0]

    def loss(self, design: Tensor, treated: Tensor, outcome: Tensor, rows: int) -> Tensor:
        outcomes, logit = self(design)
        residual = outcome - torch.lerp(outcomes[..., 0], outcomes[..., 1], treated)
        propensity = 0.01 + 0.98 * torch.sigmoid(logit)
        clever = treated / propensity - (1 - treated) / (1 - propensity)
        targeted = (residual - self.epsilon * clever).square()
        assignment = binary_cross_entropy_with_logits(logit, treated, reduction="none")
        fit = (residual.square() + assignment + targeted).mean(1).sum()
        return fit + _SPARSITY / rows**0.5 * self.first.weight.norm(dim=2).sum()

    @torch.no_grad()
    def error(self, design: Tensor, treated: Tensor, outcome: Tensor) -> Tensor:
        outcomes, _ = self(design)
        return (outcome - torch.lerp(outcomes[..., 0], outcomes[..., 1], treated)).square().mean(1)


def dragonnet_outcomes(
    design: Floats,
    treated: Mask,
    outcome: Floats,
    fit_rows: Sequence[Ints],
    seed: int,
    progress: Progress = silent,
    width: int = 50,
) -> Floats:
    """Train one network on each set of rows, and predict all rows: [network, arm, row]. Takes a scaled outcome."""
    rng = np.random.default_rng(seed)
    shuffled = [rng.permutation(rows) for rows in fit_rows]
    kept_back = int(np.clip(_VALIDATION_SHARE * min(map(len, shuffled)), 1, 2000))

    def batch(rows: Sequence[Ints]) -> list[Tensor]:
        stacked = np.stack(rows)
        return [torch.as_tensor(array[stacked], dtype=torch.float32) for array in (design, treated, outcome)]

    validation = batch([rows[:kept_back] for rows in shuffled])
    networks = _Dragonnets(len(fit_rows), design.shape[1], width, torch.Generator().manual_seed(seed))
    optimiser = torch.optim.Adam(networks.parameters(), lr=6e-3, fused=True)
    # The running average of the weights is far less noisy than the last step's.
    average, best = (
        _Dragonnets(len(fit_rows), design.shape[1], width, torch.Generator().manual_seed(seed)) for _ in "ab"
    )
    lowest = torch.full((len(fit_rows),), torch.inf)
    stale = 0
    for step in range(1, _MAX_STEPS + 1):
        optimiser.zero_grad()
        inputs, arms, observed = batch([rng.choice(rows[kept_back:], _BATCH) for rows in shuffled])
        networks.loss(inputs, arms, observed, len(fit_rows[0])).backward()
        optimiser.step()
        if step % 5 == 0:
            for mean, current in zip(average.parameters(), networks.parameters(), strict=True):
                mean.data.lerp_(current.data, max(0.1, 10 / (step + 5)))
        if step % _CHECK_EVERY == 0:
            progress(step / _MAX_STEPS, "Fitting the outcome models")
            error = average.error(*validation)
            improved = error < lowest
            lowest = torch.minimum(lowest, error)
            for kept, mean in zip(best.parameters(), average.parameters(), strict=True):
                kept.data[improved] = mean.data[improved]
            stale = 0 if improved.any() else stale + 1
            if stale == _PATIENCE:
                break
    with torch.no_grad():
        blocks = (torch.tensor(design[start : start + 20_000]) for start in range(0, len(design), 20_000))
        outcomes = torch.cat([best(block.expand(len(fit_rows), -1, -1))[0] for block in blocks], dim=1)
    return outcomes.permute(0, 2, 1).numpy()
