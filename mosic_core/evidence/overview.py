"""A cohort and its scores, described without any one patient's values."""

import numpy as np
from pydantic import BaseModel

from mosic_core.cohort.model import Cohort, Dropped
from mosic_core.common.arrays import Floats, Mask
from mosic_core.effects.scores import Scores
from mosic_core.effects.treatment.sites import SiteUse
from mosic_core.evidence.description.table_one import TableOne, by_arm
from mosic_core.evidence.versions import versions
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.table import Note
from mosic_core.rule.clauses import OverlapClause
from mosic_core.settings import Frozen, Reading, Roles, ScoreSettings, SearchSettings, Settings

PROPENSITY_BINS = 50


class _Summary(BaseModel):
    """Frozen, but made `of` a cohort rather than of a user's values."""

    model_config = Frozen.model_config


class Question(_Summary):
    """What is compared, on what: all that is needed to put an effect into words."""

    cohort: str
    simulated: bool
    treatment: str
    treated: str
    control: str
    outcome: str
    binary: bool
    sign: int  # 1 if a higher outcome is better, else -1
    glossary: Glossary = Glossary()
    unit: str = ""  # of a measured outcome

    @classmethod
    def of(cls, cohort: Cohort) -> "Question":
        return cls(
            cohort=cohort.name,
            simulated=cohort.simulated,
            treatment=cohort.roles.treatment,
            treated=cohort.treated_label,
            control=cohort.control_label,
            outcome=cohort.outcome_label,
            binary=cohort.binary,
            sign=cohort.sign,
            glossary=cohort.glossary,
            unit=cohort.outcome_unit,
        )


class Propensities(_Summary):
    """Rows of each arm in equal bins from 0 to 1."""

    treated: tuple[int, ...]
    untreated: tuple[int, ...]

    @classmethod
    def of(cls, propensity: Floats, treated: Mask) -> "Propensities":
        counts = [np.histogram(propensity[arm], PROPENSITY_BINS, (0, 1))[0].tolist() for arm in (treated, ~treated)]
        return cls(treated=counts[0], untreated=counts[1])


class Overview(_Summary):
    question: Question
    fingerprint: str
    reading: Reading
    roles: Roles
    scoring: ScoreSettings
    rows_read: int
    rows_used: int
    patients: int
    dropped: tuple[Dropped, ...]
    covariates: tuple[str, ...]
    left_out: dict[str, str]  # column: reason
    notes: tuple[Note, ...]  # the cohort's, then the scores' warnings
    by_arm: TableOne
    propensities: Propensities
    blend: dict[str, float]
    seconds: float  # that the scores took
    versions: dict[str, str]
    one_arm: tuple[OverlapClause, ...] = ()  # counted on the training rows
    site_use: SiteUse = "none"
    sites: str | None = None  # how they were allowed for, in words

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores) -> "Overview":
        return cls(
            question=Question.of(cohort),
            fingerprint=cohort.fingerprint,
            reading=cohort.reading,
            roles=cohort.roles,
            scoring=scores.settings,
            rows_read=cohort.rows_read,
            rows_used=len(cohort),
            patients=int(cohort.patient.max()) + 1,
            dropped=cohort.dropped,
            covariates=cohort.covariates,
            left_out=dict(cohort.left_out),
            notes=(*cohort.notes, *(Note(text, "warning") for text in scores.warnings)),
            by_arm=by_arm(cohort),
            propensities=Propensities.of(scores.gate_propensity, cohort.treated),
            blend=scores.blend,
            seconds=scores.seconds,
            versions=versions(),
            one_arm=scores.one_arm,
            site_use=scores.sites.use,
            sites=scores.sites.described(cohort),
        )

    def settings(self, search: SearchSettings) -> Settings:
        """All that reproduces a run with these search settings."""
        return Settings(reading=self.reading, roles=self.roles, scores=self.scoring, search=search)
