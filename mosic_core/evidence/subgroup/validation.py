"""A fixed rule on a second cohort, which gets scores of its own. The rule saw none of it, so every row counts."""

import numpy as np

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, silent
from mosic_core.errors import InputError
from mosic_core.evidence.checks.balance import Balance, balance_of
from mosic_core.evidence.estimates import Sample, Verdict, verdict_of
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Performance, performance
from mosic_core.evidence.subgroup.risks import GroupRisks, group_risks
from mosic_core.limits.limit import check_limit, measure
from mosic_core.limits.parser import parse_limit
from mosic_core.reading.table import Table
from mosic_core.rule.rule import Rule
from mosic_core.settings import Frozen, Roles, ScoreSettings


class Validation(Frozen):
    question: Question
    fingerprint: str
    performance: Performance
    verdict: Verdict
    risks: GroupRisks
    balance: Balance | None
    warnings: tuple[str, ...]


def roles_for(table: Table, original: Cohort) -> Roles:
    """The first cohort's roles, without the covariates or patient ID that the second lacks."""
    roles, present = original.roles, table.frame.columns
    return roles.but(
        covariates=tuple(name for name in original.covariates if name in present),
        ignore=(),
        keep=tuple(name for name in roles.keep if name in present),
        patient_id=roles.patient_id if roles.patient_id in present else None,
    )


def validate(
    rule: Rule, original: Cohort, table: Table, roles: Roles, settings: ScoreSettings, progress: Progress = silent
) -> Validation:
    """`table` comes from `rule.read`. A budget is prorated by the two cohorts' rows."""
    from mosic_core.effects.fitting import compute_scores

    cohort = build_cohort(table, roles)
    if cohort.fingerprint == original.fingerprint:
        raise InputError("This is the cohort that the rule was learnt from. Choose a file of other patients.")
    warnings = rule.cautions(table) + [note.text for note in cohort.notes if note.level != "info"]
    if absent := [f"“{name}”" for name in original.covariates if name not in cohort.covariates]:
        warnings.append(f"The effects here are not adjusted for {', '.join(absent)}, as they were in the first cohort.")
    measures = []
    for limit in map(parse_limit, dict.fromkeys(rule.context.limits)):
        try:
            check_limit(limit, cohort.frame)
            measures.append(measure(limit, cohort.frame, len(cohort) / len(original)))
        except InputError as error:
            warnings.append(f"One limit was not checked. {error}")
    everyone = np.ones(len(cohort), dtype=bool)
    scores = compute_scores(cohort, settings.but(cross_fit=True, as_published=False), progress, train=everyone)
    sample, membership = Sample.of(cohort, scores, everyone), rule.membership(cohort.frame)
    fared = performance(sample, membership, measures, sampled=True)
    return Validation(
        question=Question.of(cohort),
        fingerprint=cohort.fingerprint,
        performance=fared,
        verdict=verdict_of(fared.effects.subgroup, fared.effects.versus_rest, cohort.sign),
        risks=group_risks(sample, membership.in_subgroup, cohort.binary, cohort.sign),
        balance=balance_of(scores, membership.in_subgroup),
        warnings=tuple(dict.fromkeys([*warnings, *scores.warnings])),
    )
