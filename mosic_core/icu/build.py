"""Raw tables → an adapter → the tables of `extraction.SCHEMA` → the engine → a cohort, with its settings."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mosic_core.cohort.guards.sufficiency import MIN_PER_ARM
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.common.progress import Progress, silent
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.icu import definitions
from mosic_core.icu.checks import Check, Checks
from mosic_core.icu.database import open_database
from mosic_core.icu.drugs.arms import assign_arms
from mosic_core.icu.drugs.names import identify_drugs
from mosic_core.icu.engine.bedside import derive
from mosic_core.icu.engine.cleaning import clean
from mosic_core.icu.engine.covariates import measure_covariates
from mosic_core.icu.engine.outcomes import measure_outcomes
from mosic_core.icu.engine.selection import select
from mosic_core.icu.engine.sepsis import find_sepsis
from mosic_core.icu.engine.sofa import define_sofa
from mosic_core.icu.extraction import READING_SHARE, SCHEMA, Extraction
from mosic_core.icu.protocol import Protocol
from mosic_core.icu.sources import eicu, mimic
from mosic_core.icu.sources.tables import attach, find_tables
from mosic_core.limits.parser import parse_limit
from mosic_core.settings import AttritionStep, Roles, SearchSettings, Settings

ADAPTERS = {"mimic-iv": mimic, "eicu": eicu}


@dataclass(frozen=True, eq=False)
class Built:
    source: str  # its title
    protocol: Protocol
    cohort: pd.DataFrame
    settings: Settings
    checks: tuple[Check, ...]

    @property
    def attrition(self) -> tuple[AttritionStep, ...]:
        return self.settings.roles.attrition

    @property
    def warnings(self) -> list[str]:
        return [str(check) for check in self.checks if check.is_warning]


def build(source: str, folder: Path, protocol: Protocol, scratch: Path, progress: Progress = silent) -> Built:
    """Nothing is written but to `scratch`, and only if memory runs short."""
    if source not in ADAPTERS:
        raise InputError(f"There is no source {quoted(source)}. {did_you_mean(source, ADAPTERS, 'sources')}")
    adapter, known, checks = ADAPTERS[source], definitions.source(source), Checks()
    for bias in protocol.biases():
        checks.warn(bias)
    with open_database(scratch, progress) as db:
        files = attach(db, known, find_tables(folder, known), protocol.finds_sepsis, checks)
        work = Extraction(db, known, protocol, files, checks)
        db.run(SCHEMA)
        adapter.extract(work)
        identify_drugs(work)
        assign_arms(work)
        db.begin("Checking the values", (1 - READING_SHARE) / 2)
        clean(work)
        derive(work, adapter.MARKS_INTUBATION)
        db.begin("Applying the protocol", (1 - READING_SHARE) / 2)
        define_sofa(work)
        find_sepsis(work)
        measure_covariates(work)
        measure_outcomes(work)
        cohort, attrition = select(work)
    if cohort.empty:
        raise InputError(_nobody_left(attrition, checks))
    settings = _settings(cohort, protocol, attrition, checks)
    return Built(known.title, protocol, cohort, settings, tuple(checks.found))


def _settings(cohort: pd.DataFrame, protocol: Protocol, steps: tuple[AttritionStep, ...], checks: Checks) -> Settings:
    treatment, outcome = protocol.treatment.name, protocol.outcome
    if cohort[treatment].nunique() < 2:
        checks.warn("Everyone is in the same arm, so no effect can be estimated. Check the drugs, dose and window.")
    elif (fewest := cohort[treatment].value_counts().min()) < MIN_PER_ARM:
        checks.warn(f"One arm has only {counted(fewest, 'stay')}, and an analysis needs {MIN_PER_ARM} in each.")
    for name in protocol.covariates.columns:
        checks.count(cohort[name].isna().sum(), f"Stays of the cohort with no value for {name}")
    if empty := [name for name in protocol.covariates.columns if cohort[name].isna().all()]:
        checks.warn(f"Nobody has a value for {listed(empty, 30)}, which the covariates and limits therefore leave out.")
    roles = Roles(
        treatment=treatment,
        treated="1",
        outcome=outcome.column(),
        better="higher" if outcome.name.endswith("free_days") else "lower",
        covariates=tuple(name for name in protocol.covariates.columns if name not in empty),
        patient_id="patient_id",
        site="hospital" if cohort["hospital"].nunique() > 1 else None,
        attrition=steps,
    )
    limits = tuple(text for text in protocol.limits if not set(parse_limit(text).columns) & set(empty))
    return Settings(roles=roles, search=SearchSettings(limits=limits))


def _nobody_left(attrition: tuple[AttritionStep, ...], checks: Checks) -> str:
    last = next(place for place, step in enumerate(attrition) if not step.remaining)
    path = "; ".join(f"{step.step}: {step.remaining:,}" for step in attrition[: last + 1])
    warnings = "".join(f"\n{check}" for check in checks.found if check.is_warning)
    return f"No stay is eligible. {path}. Check the tables that the last step needs, or change the protocol.{warnings}"
