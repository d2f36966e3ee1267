"""A scenario is a source of cohorts with the settings to analyse them by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats
from mosic_core.examples.simulations import Effect, Simulation, paper_simulation
from mosic_core.settings import ScoreSettings, SearchSettings


@dataclass(frozen=True, eq=False)
class Case:
    cohort: Cohort
    truth: Floats | None = None  # each row's true effect

    @classmethod
    def of(cls, simulation: Simulation) -> "Case":
        cohort = simulation.cohort()
        return cls(cohort, simulation.effect[cohort.rows - 1])


@dataclass(frozen=True)
class Simulated:
    """A new cohort from the paper's simulation for every repeat."""

    rows: int
    imbalance: float = 5.0
    effect: Effect = "linear"

    def __call__(self, seed: int) -> Case:
        return Case.of(paper_simulation(self.rows, self.imbalance, self.effect, seed))


@dataclass(frozen=True, eq=False)
class Given:
    """Fixed cohorts, taken in turn. Only the split is new in each repeat."""

    cases: Sequence[Case]

    def __call__(self, seed: int) -> Case:
        return self.cases[seed % len(self.cases)]


Source: TypeAlias = Callable[[int], Case]


@dataclass(frozen=True, eq=False)
class Scenario:
    label: str
    source: Source
    scores: ScoreSettings
    search: SearchSettings
    watched: tuple[str, ...] = ()  # limits that are measured on held-out patients though not imposed

    @property
    def simulated(self) -> bool:
        return not isinstance(self.source, Given) or self.source.cases[0].cohort.simulated

    @property
    def measured(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.watched + self.search.limits))
