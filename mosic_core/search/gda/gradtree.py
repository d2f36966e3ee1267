"""GradTree (Marton et al., 2024): dense decision trees that are hard going forward and smooth going back."""

import numpy as np
import torch
from torch import Tensor, nn

from mosic_core.common.arrays import Floats, Ints
from mosic_core.search.bins import MAX_BINS, Bins
from mosic_core.search.finishing.heap import Heap
from mosic_core.search.gda.autograd import Differentiable

_STEEPNESS = 12.0  # of the split's sigmoid, over inputs that run from 0 to 1
_L1 = 1e-4


class GradTrees(Differentiable):
    """Parameters are indexed [restart, tree, node]; a restart's logit is the sum of its trees' leaves."""

    def __init__(self, bins: Bins, restarts: int, trees: int, depth: int, seed: int) -> None:
        super().__init__()
        self.depth = depth
        self.column, self.lookup = _quantile_inputs(bins)
        inputs = np.take_along_axis(self.lookup, bins.codes[self.column].astype(int), axis=1)
        self.inputs = torch.tensor(inputs, dtype=torch.float32)
        generator = torch.Generator().manual_seed(seed)
        shape = (restarts, trees, 2**depth - 1, len(self.column))
        self.choices = nn.Parameter(0.05 * torch.randn(shape, generator=generator))
        self.thresholds = nn.Parameter(0.5 + 0.05 * torch.randn(shape, generator=generator))
        self.leaves = nn.Parameter(0.1 * torch.randn(restarts, trees, 2**depth, generator=generator))

    def forward(self) -> Tensor:
        chosen = hard_entmax(self.choices)
        distance = chosen @ self.inputs - (chosen * self.thresholds).sum(-1, keepdim=True)
        soft = torch.sigmoid(_STEEPNESS * distance)
        right = (distance > 0).float() + (soft - soft.detach())
        # Mixing upwards from the leaves equals weighting each leaf by the product along its path.
        value: Tensor = self.leaves[..., None]
        for level in reversed(right.split([2**level for level in range(self.depth)], dim=2)):
            if_left, if_right = value.unflatten(2, (-1, 2)).unbind(3)
            value = torch.lerp(if_left, if_right, level)
        return value.sum(dim=(1, 2))

    def penalty(self) -> Tensor:
        return _L1 * self.choices.abs().sum() / self.choices.shape[2]

    def step_sizes(self) -> list[tuple[Tensor, float]]:
        return [(self.choices, 0.1), (self.thresholds, 0.03), (self.leaves, 0.5)]

    def hardened(self, restart: int, tree: int) -> tuple[Heap, Floats]:
        """The tree over the bins, and its leaves' logits."""
        choices, thresholds, leaves = (each.detach()[restart, tree].numpy() for each in self.parameters())
        chosen = choices.argmax(axis=1)
        cut = thresholds[np.arange(len(chosen)), chosen]
        return Heap(self.column[chosen], self.lookup[chosen].astype(np.float32) <= cut[:, None]), leaves.astype(float)


def hard_entmax(logits: Tensor) -> Tensor:
    """One-hot at the largest logit, with the gradient of entmax-1.5."""
    with torch.no_grad():
        root = entmax(logits).sqrt()
        hard = torch.zeros_like(logits).scatter_(-1, logits.argmax(-1, keepdim=True), 1.0)
    # Linear in the logits, with entmax's Jacobian: diag(√p) − √p √pᵀ / Σ√p.
    linear = root * (logits - (root * logits).sum(-1, keepdim=True) / root.sum(-1, keepdim=True))
    return hard + (linear - linear.detach())


def entmax(logits: Tensor) -> Tensor:
    """p = max(logits / 2 − τ, 0)², with τ such that p sums to one (Peters, Niculae and Martins, 2019)."""
    half = (logits - logits.amax(-1, keepdim=True)) / 2
    ranked = half.sort(descending=True).values
    count = torch.arange(1, half.shape[-1] + 1)
    mean = ranked.cumsum(-1) / count
    tau = mean - (1 / count - (ranked.square().cumsum(-1) / count - mean.square())).clamp(min=0).sqrt()
    support = (tau <= ranked).sum(-1, keepdim=True)
    return (half - tau.gather(-1, support - 1)).clamp(min=0).square()


def _quantile_inputs(bins: Bins) -> tuple[Ints, Floats]:
    """Each input's column, and its value in each bin: a number's quantile, or a 0/1 flag for one bin."""
    columns: list[int] = []
    lookups: list[Floats] = []
    for index, (count, categorical) in enumerate(zip(bins.counts, bins.categorical, strict=True)):
        rows = np.bincount(bins.codes[index], minlength=MAX_BINS)
        flagged = list(range(1 if count == 2 else count)) if categorical else []
        if not categorical:
            quantile = (np.cumsum(rows) - rows / 2) / max(rows[:count].sum(), 1)
            lookups.append(np.where(np.arange(MAX_BINS) < count, quantile, 0.5))
        if rows[count]:
            flagged += [1, count] if categorical and count == 2 else [count]
        lookups += [1.0 * (np.arange(MAX_BINS) == flag) for flag in flagged]
        columns += [index] * (len(lookups) - len(columns))
    return np.array(columns, dtype=np.int64), np.array(lookups)
