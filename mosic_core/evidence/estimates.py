"""An estimate, and the interval around it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from mosic_core.common.arrays import Floats
from mosic_core.settings import Frozen

Z_95 = float(ndtri(0.975))
FEW_EVENTS = 25  # in an arm; below this its risk is too skewed for a normal interval


class Estimate(Frozen):
    estimate: float
    standard_error: float
    low: float
    high: float

    def favours(self, sign: int) -> bool:
        """Whether the whole interval lies on the good side of zero."""
        return self.low > 0 if sign > 0 else self.high < 0

    def reaching(self, critical: float, degrees: float = math.inf, bound: float = math.inf) -> "Estimate":
        """The 95% interval stretched from 1.96 to `critical` standard errors, but not beyond ±`bound`."""
        stretch = student(critical, degrees) / student(Z_95, degrees)
        low, high = (self.estimate + stretch * (end - self.estimate) for end in (self.low, self.high))
        return self.but(low=max(low, -bound), high=min(high, bound))

    def shifted(self, by: float) -> "Estimate":
        return self.but(estimate=self.estimate + by, low=self.low + by, high=self.high + by)


@dataclass(frozen=True)
class Proportion:
    """One arm's risk, as if it were counted among `size` equally weighted patients."""

    risk: float
    size: float
    sign: int = 1  # with which it enters an estimate

    @property
    def is_sparse(self) -> bool:
        return min(self.risk, 1 - self.risk) * self.size < FEW_EVENTS

    def wilson(self, critical: float) -> tuple[float, float]:
        spare = critical**2 / self.size
        centre = (self.risk + spare / 2) / (1 + spare)
        reach = math.sqrt(spare * self.risk * (1 - self.risk) + spare**2 / 4) / (1 + spare)
        return max(centre - reach, 0.0), min(centre + reach, 1.0)


@dataclass(frozen=True, eq=False)
class Influence:
    """An estimate with each cluster's contribution to its error, from which any contrast follows."""

    value: float
    errors: Floats
    degrees: float = math.inf  # of freedom, where clusters are few
    risks: tuple[Proportion, ...] = ()  # the independent risks that it adds up, if it does

    def __sub__(self, other: "Influence") -> "Influence":
        """For two estimates that may share patients."""
        return Influence(self.value - other.value, self.errors - other.errors, min(self.degrees, other.degrees))

    def against(self, other: "Influence") -> "Influence":
        """The difference from an estimate that rests on other patients' events."""
        return replace(self - other, risks=(*self.risks, *(replace(each, sign=-each.sign) for each in other.risks)))

    def interval(self, critical: float = Z_95) -> Estimate:
        """Normal or Student's; with few events, widened to cover Newcombe's, which is made of Wilson intervals."""
        error = float(np.linalg.norm(self.errors))
        down = up = student(critical, self.degrees) * error
        if any(each.is_sparse for each in self.risks):
            reaches = [(each.sign * (np.array(each.wilson(critical)) - each.risk)) for each in self.risks]
            down, up = np.maximum((down, up), np.linalg.norm(np.sort(reaches), axis=0)).tolist()
        low, high = self.value - down, self.value + up
        if self.risks:
            signs = [each.sign for each in self.risks]
            low, high = max(low, -signs.count(-1)), min(high, signs.count(1))
        return Estimate(estimate=self.value, standard_error=error, low=low, high=high)


def student(critical: float, degrees: float) -> float:
    """The point of Student's distribution with the same tail as this point of the normal."""
    return critical if math.isinf(degrees) else float(stdtrit(degrees, ndtr(critical)))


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


def verdict_of(effect: Estimate | None, versus_rest: Estimate | None, sign: int) -> Verdict:
    return Verdict(
        benefit=bool(effect and effect.favours(sign)), differs=bool(versus_rest and versus_rest.favours(sign))
    )
