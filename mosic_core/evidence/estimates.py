"""Means of AIPTW scores, with influence-function intervals clustered by patient."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.scores import Scores
from mosic_core.settings import Frozen

Z_95 = float(ndtri(0.975))
FEWEST_PER_ARM = 5  # below this, an arm's spread is unknown and the interval would be falsely narrow


class Estimate(Frozen):
    estimate: float
    standard_error: float
    low: float
    high: float

    def favours(self, sign: int) -> bool:
        """Whether the whole interval lies on the good side of zero."""
        return self.low > 0 if sign > 0 else self.high < 0

    def reaching(self, critical: float) -> "Estimate":
        """The same estimate with an interval of so many standard errors each way."""
        reach = critical * self.standard_error
        return self.but(low=self.estimate - reach, high=self.estimate + reach)


@dataclass(frozen=True, eq=False)
class Influence:
    """An estimate with each patient's contribution to its error, from which any contrast follows."""

    value: float
    errors: Floats

    def __sub__(self, other: "Influence") -> "Influence":
        return Influence(self.value - other.value, self.errors - other.errors)

    def interval(self, critical: float = Z_95) -> Estimate:
        error = float(np.linalg.norm(self.errors))
        reach = critical * error
        return Estimate(estimate=self.value, standard_error=error, low=self.value - reach, high=self.value + reach)


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows on which effects are estimated. A `members` mask always runs over the whole cohort."""

    rows: Mask
    patient: Ints
    treated: Mask
    arms: Floats  # [arm, row], untreated first

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores, rows: Mask) -> "Sample":
        patient = np.unique(cohort.patient[rows], return_inverse=True)[1]
        return cls(rows, patient, cohort.treated[rows], scores.arms[:, rows])

    def effect(self, members: Mask) -> Influence | None:
        """Treated minus untreated; None if there are too few to estimate."""
        return self.mean(self.arms[1] - self.arms[0], members)

    def enough(self, members: Mask) -> bool:
        """Whether both arms have enough patients for an estimate."""
        inside = members[self.rows]
        arms = (self.patient.compress(inside & arm) for arm in (self.treated, ~self.treated))
        return all(np.count_nonzero(np.bincount(patients)) >= FEWEST_PER_ARM for patients in arms)

    def mean(self, scores: Floats, members: Mask) -> Influence | None:
        if not self.enough(members):
            return None
        inside = members[self.rows]
        value = float(scores[inside].mean())
        return Influence(value, np.bincount(self.patient, inside * (scores - value)) / inside.sum())


class Effects(Frozen):
    """Treated minus untreated, on the outcome's own scale. None means too few to estimate."""

    subgroup: Estimate | None
    rest: Estimate | None
    everyone: Estimate | None
    versus_rest: Estimate | None
    versus_everyone: Estimate | None


class Verdict(Frozen):
    benefit: bool
    differs: bool


def effects_of(sample: Sample, members: Mask) -> Effects:
    subgroup, rest, everyone = (sample.effect(group) for group in (members, ~members, np.ones_like(members)))
    influences = {
        "subgroup": subgroup,
        "rest": rest,
        "everyone": everyone,
        "versus_rest": subgroup and rest and subgroup - rest,
        "versus_everyone": subgroup and everyone and subgroup - everyone,
    }
    return Effects(**{name: influence.interval() if influence else None for name, influence in influences.items()})


def verdict_of(effect: Estimate | None, versus_rest: Estimate | None, sign: int) -> Verdict:
    return Verdict(
        benefit=bool(effect and effect.favours(sign)), differs=bool(versus_rest and versus_rest.favours(sign))
    )
