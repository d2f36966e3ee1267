"""What every model of one cohort learns from."""

from dataclasses import dataclass

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.folds import Folds
from mosic_core.effects.learners.task import Task


@dataclass(frozen=True, eq=False)
class Inputs:
    """Arrays run over the whole cohort; `folds` says which rows may be learnt from."""

    design: Floats
    codes: Ints  # the design in bins, for the trees
    treated: Mask
    weights: Floats
    site: Ints | None  # to adjust for, with the small ones pooled
    folds: Folds
    seed: int

    def __len__(self) -> int:
        return len(self.treated)

    def features(self, rows: Ints) -> Floats:
        return self.design[rows].astype(float)

    def task(self, target: Floats | Mask, is_event: bool) -> Task:
        return Task(target.astype(float), self.weights, is_event, self.folds)
