"""A fixed rule on a second cohort, which gets scores of its own. The rule saw none of it, so every row counts."""

from itertools import chain

import numpy as np

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, silent
from mosic_core.effects.scores import Scores
from mosic_core.errors import InputError
from mosic_core.evidence.checks.balance import Balance, balance_of
from mosic_core.evidence.checks.doubts import Doubt, model_doubt, subgroup_doubts
from mosic_core.evidence.checks.summary import checks_of
from mosic_core.evidence.estimates import Verdict, verdict_of
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Performance, performance
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.risks import GroupRisks, group_risks
from mosic_core.evidence.whole_cohort.summary import whole_sample
from mosic_core.limits.binding import limit_on
from mosic_core.limits.check import check
from mosic_core.limits.limit import Measure, measure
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
    doubt: Doubt | None = None  # why the verdict is withheld


def roles_for(table: Table, original: Cohort) -> Roles:
    """The first cohort's roles, without those whose columns the second lacks."""
    roles, present = original.roles, table.frame.columns
    optional = ("patient_id", "site", "weights", "negative_control", "last_seen")
    return roles.but(
        covariates=tuple(name for name in original.covariates if name in present),
        ignore=(),
        keep=tuple(name for name in roles.keep if name in present),
        blank_is_no=tuple(name for name in roles.blank_is_no if name in present),
        repeats="auto",
        attrition=(),
        **{role: None for role in optional if getattr(roles, role) not in present},
    )


def validate(
    rule: Rule,
    original: Cohort,
    table: Table,
    roles: Roles | None,
    settings: ScoreSettings,
    progress: Progress = silent,
) -> Validation:
    """`table` comes from `rule.read`. A budget is prorated by the two cohorts' rows."""
    from mosic_core.effects.fitting import compute_scores

    cohort = build_cohort(table, roles or roles_for(table, original))
    if cohort.fingerprint == original.fingerprint:
        raise InputError("This is the cohort that the rule was learnt from. Choose a file of other patients.")
    warnings = rule.cautions(table) + [note.text for note in cohort.notes if note.level != "info"]
    if absent := [f"“{name}”" for name in original.covariates if name not in cohort.covariates]:
        warnings.append(f"The effects here are not adjusted for {', '.join(absent)}, as they were in the first cohort.")
    everyone = np.ones(len(cohort), dtype=bool)
    scores = compute_scores(cohort, settings.but(cross_fit=True, as_published=False), progress, train=everyone)
    sample, membership = Sample.of(cohort, scores, everyone), rule.membership(cohort.frame)
    members, checks = membership.in_subgroup, []
    for text in dict.fromkeys(rule.context.limits):
        try:
            checks.append(check(_measure(text, cohort, scores, len(original)), members, sample.patient, sampled=True))
        except InputError as error:
            warnings.append(f"One limit was not checked. {error}")
    fared, whole = performance(sample, membership, tuple(checks)), whole_sample(cohort, scores)
    found = checks_of(cohort, scores, whole)
    doubt = next(chain(found.doubts, subgroup_doubts(sample, members)), None)
    effect = fared.effects.subgroup
    if not doubt and effect and found.models and found.models.overturns(effect, cohort.sign):
        doubt = model_doubt(found.models, cohort.binary)
    return Validation(
        question=Question.of(cohort),
        fingerprint=cohort.fingerprint,
        performance=fared,
        verdict=verdict_of(*((None, None) if doubt else (effect, fared.effects.versus_rest)), cohort.sign),
        risks=group_risks(sample, members, cohort.binary, cohort.sign),
        balance=balance_of(scores, members),
        warnings=tuple(dict.fromkeys([*warnings, *scores.warnings])),
        doubt=doubt,
    )


def _measure(text: str, cohort: Cohort, scores: Scores, first_rows: int) -> Measure:
    limit = limit_on(text, cohort.frame, cohort.glossary)
    if limit.is_under_treatment:
        return scores.side.measure(limit)
    return measure(limit, cohort.frame, len(cohort) / first_rows, cohort.weights)
