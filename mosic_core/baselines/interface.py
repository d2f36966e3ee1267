"""What a baseline is given and what it returns.

A baseline learns from `Learning`, which has training rows only, and then says which `Candidates` it selects at any
size. Candidates bring no treatment and no outcome.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Mask
from mosic_core.effects.scores import Scores
from mosic_core.limits.linear import members_needed
from mosic_core.search.training import Training
from mosic_core.settings import SearchSettings

# The candidates selected at a size, or None if the method has no subgroup of that size.
Select: TypeAlias = Callable[[float], Mask | None]


@dataclass(frozen=True, eq=False)
class Candidates:
    frame: pd.DataFrame
    design: Floats
    gate_logit: Floats

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores) -> "Candidates":
        return cls(cohort.frame, scores.design, scores.gate_logit)

    @classmethod
    def among(cls, training: Training) -> "Candidates":
        return cls(training.frame, training.design, training.gate_logit)


@dataclass(frozen=True, eq=False)
class Learning:
    """MOSIC's own training rows and propensities, with the treatment and outcome that other methods need."""

    training: Training
    search: SearchSettings  # of the MOSIC run that is being compared
    treated: Mask
    outcome: Floats  # standardised, and turned so that higher is better
    propensity: Floats

    def __len__(self) -> int:
        return len(self.outcome)

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores, training: Training, search: SearchSettings) -> "Learning":
        train = scores.train
        outcome = cohort.sign * scores.outcome[train]
        outcome = (outcome - outcome.mean()) / outcome.std()
        return cls(training, search, scores.treated[train], outcome, scores.propensity[train])

    def without_fold(self, fold: int) -> "Learning":
        rows = self.training.fold != fold
        return replace(
            self,
            training=self.training.without_fold(fold),
            treated=self.treated[rows],
            outcome=self.outcome[rows],
            propensity=self.propensity[rows],
        )

    @property
    def design(self) -> Floats:
        return self.training.design

    @property
    def seed(self) -> int:
        return self.training.seed

    @property
    def inverse_propensity(self) -> Floats:
        return 1 / np.where(self.treated, self.propensity, 1 - self.propensity)


@dataclass(frozen=True)
class Baseline:
    title: str
    description: str  # one line, for clinicians
    differences: str  # where ours departs from the original
    fit: Callable[..., Select]  # (Learning, Candidates, **options); its defaults are the untuned options
    grid: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    package: str | None = None  # an optional one

    @property
    def available(self) -> bool:
        return self.package is None or find_spec(self.package) is not None

    @property
    def how_to_install(self) -> str:
        needs = f"{self.title} needs the {self.package} package."
        if self.package == "causalml":
            return (
                f"{needs} It comes ready-made only for Python 3.11 and 3.12, and not for ARM Linux. Set MOSIC up anew "
                "with Python 3.12, or install a C++ compiler and then: pip install causalml"
            )
        return f"{needs} Install it with: pip install {self.package}"


def top_share(on_training: Floats, on_candidates: Floats) -> Select:
    """Select by the cut-off that gives the size on training rows.

    Lots are drawn among those tied at the cut-off. A tree with one large leaf could otherwise not come near the size,
    and would lose for that alone.
    """
    descending = np.sort(on_training)[::-1]
    lots = np.random.default_rng(0).random(len(on_candidates))

    def select(size: float) -> Mask:
        needed = members_needed(size, len(descending))
        cutoff = descending[needed - 1]
        chance = (needed - np.sum(descending > cutoff)) / np.sum(descending == cutoff)
        return (on_candidates > cutoff) | ((on_candidates == cutoff) & (lots < chance))

    return select


def rank_by(predict: Callable[[Floats], Floats], learning: Learning, candidates: Candidates) -> Select:
    return top_share(np.ravel(predict(learning.design)), np.ravel(predict(candidates.design)))
