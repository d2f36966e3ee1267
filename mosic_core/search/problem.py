"""What every backbone solves: the highest mean target over the subgroup, under linear constraints."""

from dataclasses import dataclass, replace

import numpy as np

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.linear import Constraints
from mosic_core.limits.programme import Relaxation, relax
from mosic_core.search.bins import Bins
from mosic_core.settings import SearchSettings

_RELAXATION_ROWS = 3000


@dataclass(frozen=True, eq=False)
class Problem:
    """The subgroup is the `eligible` rows that meet the criteria."""

    settings: SearchSettings
    seed: int
    values: Floats
    design: Floats
    bins: Bins
    tie_order: Ints  # of the columns: the limits' own first, then as in the cohort
    target: Floats  # centred and scaled, so that nothing depends on the outcome's units
    centre: float
    scale: float
    copies: Floats | None  # [fold, row]: the target by each fold's models, which shows how sure it is
    eligible: Mask
    overlap_excess: Floats
    constraints: Constraints

    def __len__(self) -> int:
        return len(self.target)

    def sample_rows(self, most: int) -> Ints:
        if len(self) <= most:
            return np.arange(len(self))
        return np.sort(np.random.default_rng(self.seed).choice(len(self), most, replace=False))

    def sample(self, most: int) -> "Problem":
        """The same problem on at most so many rows."""
        if len(self) <= most:
            return self
        rows = self.sample_rows(most)
        return replace(
            self,
            values=self.values[rows],
            design=self.design[rows],
            bins=self.bins.take(rows),
            target=self.target[rows],
            copies=None if self.copies is None else self.copies[:, rows],
            eligible=self.eligible[rows],
            overlap_excess=self.overlap_excess[rows],
            constraints=self.constraints.sample(rows),
        )

    def relaxation(self) -> Relaxation | None:
        """From a sample where that is enough, since it is only a start. Its members are given for all rows."""
        if len(self) > _RELAXATION_ROWS:
            rows = self.sample_rows(_RELAXATION_ROWS)
            if sampled := relax(self.target[rows], self.constraints.sample(rows), self.eligible[rows]):
                members = np.zeros(len(self))
                reward = np.where(self.eligible, sampled.reward(self.target, self.constraints), -np.inf)
                members[np.argsort(-reward)[: max(round(sampled.members.mean() * len(self)), 1)]] = 1
                return replace(sampled, members=members)
        return relax(self.target, self.constraints, self.eligible)
