"""What every backbone solves: the highest mean target over the subgroup, under linear constraints."""

from dataclasses import dataclass, replace

import numpy as np

from mosic_core.cohort.design import Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.linear import Constraints
from mosic_core.search.bins import Bins
from mosic_core.search.relaxation import Relaxation, leading, relax
from mosic_core.settings import SearchSettings

_RELAXATION_ROWS = 1200


@dataclass(frozen=True, eq=False)
class Problem:
    """The subgroup is the `eligible` rows that meet the criteria."""

    settings: SearchSettings
    seed: int
    columns: tuple[Column, ...]  # of `values` and `design`: every covariate
    values: Floats
    design: Floats
    bins: Bins  # only the columns that the rule may ask about, in the order that breaks ties
    limited: int  # how many of those, the first, are the limits' own
    target: Floats  # centred and scaled, so that nothing depends on the outcome's units
    centre: float
    scale: float
    copies: Floats | None  # [fold, row]: the target by each fold's models, which shows how sure it is
    eligible: Mask
    overlap_excess: Floats  # zero in the default mode, where the gate does this work
    constraints: Constraints

    def __len__(self) -> int:
        return len(self.target)

    @property
    def weights(self) -> Floats:
        """What each row adds to the size."""
        return -self.constraints.coefficients[0]

    @property
    def terms(self) -> Floats:
        """[total, row]: what a member adds to the weighted target, and then to each constraint, size first."""
        return np.vstack([self.weights * self.target, self.constraints.coefficients])

    @property
    def asked_features(self) -> Mask:
        """The design's columns that the rule may use."""
        asked = {column.name for column in self.bins.columns}
        return np.repeat([column.name in asked for column in self.columns], [column.width for column in self.columns])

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
                size = len(self) * np.mean(sampled.members * self.weights[rows])
                reward = sampled.reward(self.target, self.constraints)
                return replace(sampled, members=leading(reward, self.weights, self.eligible, size))
        return relax(self.target, self.constraints, self.eligible)
