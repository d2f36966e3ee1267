"""Weighted means of AIPTW scores over some rows, with errors clustered by patient or by site."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Effects, Influence, Proportion

if TYPE_CHECKING:  # the learners load numba, which the dashboard's first page does not wait for
    from mosic_core.effects.side_outcomes import SideOutcomes

FEWEST_PER_ARM = 5  # below this, an arm's spread is unknown and the interval would be falsely narrow
_SMALL_ARM = 30  # below this it is known only roughly, which Student's t allows for


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows on which effects are estimated. A `members` mask always runs over the whole cohort."""

    rows: Mask
    patient: Ints
    treated: Mask
    arms: Floats  # [arm, row], untreated first
    weights: Floats  # sampling weights
    supported: Mask  # a row with no comparison counts in no estimate
    propensity: Floats
    cluster: Ints
    is_event: bool = False
    by_cluster: bool = False  # whole clusters were given one treatment
    side: "SideOutcomes | None" = None

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores, rows: Mask) -> "Sample":
        patient, cluster = (
            np.unique(each[rows], return_inverse=True)[1] for each in (cohort.patient, scores.sites.cluster)
        )
        return cls(
            rows=rows,
            patient=patient,
            treated=cohort.treated[rows],
            arms=scores.arms[:, rows],
            weights=scores.weights[rows],
            supported=scores.supported[rows],
            propensity=scores.propensity[rows],
            cluster=cluster,
            is_event=cohort.binary,
            by_cluster=scores.sites.use == "cluster trial",
            side=scores.side,
        )

    @cached_property
    def scores(self) -> Floats:
        return self.arms[1] - self.arms[0]

    @cached_property
    def inverse_propensity(self) -> Floats:
        return 1 / np.where(self.treated, self.propensity, 1 - self.propensity)

    @cached_property
    def is_clustered(self) -> bool:
        return bool(self.cluster.max() + 1 < len(self.cluster))

    @property
    def everyone(self) -> Mask:
        return np.ones_like(self.rows)

    @property
    def alone(self) -> "Sample":
        """The same, for masks that run over the sample's own rows."""
        return replace(self, rows=np.ones(len(self.treated), dtype=bool))

    def counted(self, members: Mask) -> Floats:
        """Each of the sample's rows' weight in an estimate for these members."""
        return self.weights * (members[self.rows] & self.supported)

    def effect(self, members: Mask) -> Influence | None:
        """Treated minus untreated; None if there are too few to estimate."""
        arms = self.outcomes(members)
        return arms and arms[1].against(arms[0])

    def outcomes(self, members: Mask) -> tuple[Influence, Influence] | None:
        """Had none of the members been treated, and had all. A risk stays within 0 and 1."""
        if not self.enough(members):
            return None
        counted = self.counted(members)

        def outcome(arm: int) -> Influence:
            mean = self._mean(self.arms[arm], counted)
            if not self.is_event:
                return mean
            risk, weights = min(max(mean.value, 0.0), 1.0), counted * self.inverse_propensity * (self.treated == arm)
            return replace(mean, value=risk, risks=(Proportion(risk, weights.sum() ** 2 / (weights @ weights)),))

        return outcome(0), outcome(1)

    def mean(self, scores: Floats, members: Mask) -> Influence | None:
        return self._mean(scores, self.counted(members)) if self.enough(members) else None

    def enough(self, members: Mask) -> bool:
        """Whether both arms have enough patients for an estimate, and from more than one cluster."""
        inside = members[self.rows] & self.supported
        return all(
            np.count_nonzero(np.bincount(units.compress(inside & arm))) >= fewest
            for units, fewest in ((self.patient, FEWEST_PER_ARM), (self.cluster, 2))
            for arm in (self.treated, ~self.treated)
        )

    def _mean(self, scores: Floats, counted: Floats) -> Influence:
        shares = counted / counted.sum()
        value = float(shares @ scores)
        errors = np.asarray(np.bincount(self.cluster, shares * (scores - value)), dtype=float)
        if not self.is_clustered:
            return Influence(value, errors, self._degrees(counted))
        # Bell and McCaffrey (2002): a cluster pulls the mean towards itself, and large ones count as fewer.
        if self.by_cluster:
            shares = shares / np.where(self.treated, shares @ self.treated, shares @ ~self.treated)
        leverage = np.minimum(np.bincount(self.cluster, shares), 0.99)
        spreads = leverage**2 if self.by_cluster else leverage
        degrees = max(spreads.sum() ** 2 / (spreads @ spreads) - 1 - self.by_cluster, 1.0)
        degrees = min(degrees if degrees < 1e4 else math.inf, self._degrees(counted))
        return Influence(value, errors / np.sqrt(1 - leverage), degrees)

    def _degrees(self, counted: Floats) -> float:
        smaller = int(np.bincount(self.treated[counted > 0], minlength=2).min())
        return max(smaller - 1, 1) if smaller < _SMALL_ARM else math.inf


def effects_of(sample: Sample, members: Mask) -> Effects:
    subgroup, rest, everyone = (sample.effect(group) for group in (members, ~members, sample.everyone))
    influences = {
        "subgroup": subgroup,
        "rest": rest,
        "everyone": everyone,
        "versus_rest": subgroup and rest and subgroup.against(rest),
        "versus_everyone": subgroup and everyone and subgroup - everyone,
    }
    return Effects(**{name: influence.interval() if influence else None for name, influence in influences.items()})
