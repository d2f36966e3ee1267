"""Models whose gradients torch works out."""

from functools import cached_property

import torch
from torch import Tensor, nn

from mosic_core.common.arrays import Floats


class Differentiable(nn.Module):
    """A `Surrogate` made from a forward pass. Every parameter has the restart as its first dimension."""

    def forward(self) -> Tensor:
        """The logit of membership: [restart, row]."""
        raise NotImplementedError

    def penalty(self) -> Tensor:
        raise NotImplementedError

    def step_sizes(self) -> list[tuple[Tensor, float]]:
        """η for each parameter."""
        raise NotImplementedError

    def state(self) -> list[Floats]:
        return [parameter.detach().numpy() for parameter in self.parameters()]

    def logits(self) -> Floats:
        self._logits: Tensor = self()
        return self._logits.detach().numpy().astype(float)

    def step(self, slope: Floats, decay: float) -> None:
        self._adam.zero_grad()
        ((self._logits.sigmoid() * torch.from_numpy(slope).float()).sum() + self.penalty()).backward()
        for group in self._adam.param_groups:
            group["lr"] = group["eta"] * decay
        self._adam.step()

    @cached_property
    def _adam(self) -> torch.optim.Adam:
        groups = [{"params": [parameter], "lr": eta, "eta": eta} for parameter, eta in self.step_sizes()]
        return torch.optim.Adam(groups, fused=True)
