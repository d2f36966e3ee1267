"""Hospitals: which are adjusted for, which have only one arm, and what the errors are clustered by."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Ints, Mask

# "adjusted": too few sites to learn their spread from, so errors stay clustered by patient.
SiteUse = Literal["none", "adjusted", "clustered", "cluster trial"]

_FEWEST_TO_CLUSTER = 6  # sites, with unequal ones counting for less
_FEWEST_ROWS = 5  # in training; smaller sites are pooled
_CROSSOVERS = 0.02  # of the patients of a cluster trial may be in their site's other arm
_TYPICAL_CLUSTER = 8  # rows: a "patient" with so many, all in one arm, is analysed as a site would be
_BY_CHANCE = 1e-3  # that a site which treats as the others do would have only one arm


@dataclass(frozen=True, eq=False)
class Sites:
    use: SiteUse
    cluster: Ints  # the unit that errors are clustered by
    adjusted: Ints | None
    one_arm: Mask  # rows of a site that treats everyone or nobody, and so has no comparison to offer

    @classmethod
    def of(cls, cohort: Cohort, train: Mask) -> "Sites":
        nobody = np.zeros(len(cohort), dtype=bool)
        if cohort.site is None:
            large = len(cohort) >= _TYPICAL_CLUSTER * (cohort.patient.max() + 1)
            use: SiteUse = "cluster trial" if large and _one_arm_each(cohort.patient, cohort.treated) else "none"
            return cls(use, cohort.patient, None, nobody)
        site = cohort.site
        home = site[np.unique(cohort.patient, return_index=True)[1]][cohort.patient]  # a patient is in one cluster
        if _one_arm_each(site, cohort.treated):
            return cls("cluster trial", home, None, nobody)
        rows, treated = (np.bincount(site, weights) for weights in (train, train & cohort.treated))
        share = treated.sum() / rows.sum()
        chance = np.where(treated == 0, (1 - share) ** rows, np.where(treated == rows, share**rows, 1))
        pooled = np.unique(np.where(rows[site] < _FEWEST_ROWS, -1, site), return_inverse=True)[1]
        enough = rows.sum() ** 2 / (rows @ rows) >= _FEWEST_TO_CLUSTER
        one_arm = chance[site] < _BY_CHANCE
        return cls("clustered" if enough else "adjusted", home if enough else cohort.patient, pooled, one_arm)

    def described(self, cohort: Cohort) -> str | None:
        name = cohort.roles.site or cohort.roles.patient_id
        count = int((self.cluster if cohort.site is None else cohort.site).max()) + 1
        if self.use == "none":
            return None
        if self.use == "cluster trial":
            return (
                f"Treatment is the same for everyone at each of the {count:,} sites of “{name}”, so this is analysed "
                "as a cluster trial: the sites, not the patients, are the units. If they were not randomised, any "
                "difference between them is mistaken for the treatment's."
            )
        errors = "clustered by site" if self.use == "clustered" else "by patient, as that is too few to cluster by"
        text = f"The effects are adjusted for the {count:,} sites of “{name}”, and the errors are {errors}."
        if self.one_arm.any():
            text += f" Sites with only one arm have {self.one_arm.sum():,} patients, who count in no estimate."
        return text


def distinct_patients(patient: Ints, rows: Ints) -> Ints:
    """One of each patient's rows, since the others would repeat a chance pattern. A large cluster keeps them all."""
    first = np.unique(patient[rows], return_index=True)[1]
    return rows if len(rows) >= _TYPICAL_CLUSTER * len(first) else rows[np.sort(first)]


def _one_arm_each(cluster: Ints, treated: Mask) -> bool:
    rows, in_arm = np.bincount(cluster), np.bincount(cluster, treated)
    strays = np.minimum(in_arm, rows - in_arm).sum()
    return bool(strays <= 2 * _CROSSOVERS * min(treated.sum(), (~treated).sum()))
