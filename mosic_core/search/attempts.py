"""Find a rule: lay the limits on the training rows, tighten them, search, and check the rule as it will be exported."""

from dataclasses import replace

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import single_threaded
from mosic_core.limits.check import check
from mosic_core.limits.conditions import Compare, tests_in
from mosic_core.limits.feasibility import aggregates, eligible_rows
from mosic_core.limits.limit import Measure
from mosic_core.limits.linear import linear_form, members_needed
from mosic_core.limits.margins import standard_errors_for, tighten
from mosic_core.reading.table import kind_of
from mosic_core.rule.criteria import Criteria
from mosic_core.rule.rule import Rule
from mosic_core.search.backbones import BACKBONES
from mosic_core.search.found import Found
from mosic_core.search.predicted_limits import as_expected
from mosic_core.search.problem import Problem
from mosic_core.search.training import Training
from mosic_core.settings import SearchSettings

_MARGIN_SHARES = (1.0, 0.5, 0.0, 0.0)  # the last attempt is a second one without margins


def find_rule(training: Training, settings: SearchSettings, progress: Progress = silent) -> Found | None:
    """None if no rule was found. A rule that is returned keeps every limit, unless it was trained as published."""
    with single_threaded():
        measures = training.measures(settings.limits)
        problem = pose(training, settings, measures)
        if not problem.eligible.any():
            return None
        if training.as_published:
            return _as_published(training, problem, measures, progress)
        return _finished(training, problem, measures, progress)


def pose(training: Training, settings: SearchSettings, measures: list[Measure]) -> Problem:
    target = training.target(settings.denoise)
    centre, scale = float(target.mean()), float(target.std()) or 1.0
    overlap = training.overlap(0 if training.as_published else settings.alpha)
    conditions = [each.limit.subject for each in measures if not isinstance(each.limit.subject, str)]
    comparisons = [test for condition in conditions for test in tests_in(condition) if isinstance(test, Compare)]
    return Problem(
        settings=settings,
        seed=int(np.random.SeedSequence([training.seed, settings.search_seed]).generate_state(1)[0] // 4),
        values=training.values,
        design=training.design,
        bins=training.bins.cut_at(comparisons, training.values),
        target=(target - centre) / scale,
        centre=centre,
        scale=scale,
        copies=training.copies / scale if settings.denoise and training.copies is not None else None,
        eligible=eligible_rows(measures, overlap),
        overlap_excess=training.overlap_excess(settings.alpha),
        constraints=linear_form(aggregates(measures), members_needed(settings.min_size, len(training)), len(training)),
    )


def _as_published(training: Training, problem: Problem, measures: list[Measure], progress: Progress) -> Found | None:
    searched = BACKBONES[problem.settings.model].search(problem, None, progress)
    if searched is None:
        return None
    rule = _rule(training, problem.settings, searched.criteria, measures)
    if not rule.membership(training.frame).in_subgroup.any():
        return None
    return Found(settings=problem.settings, rule=rule, phases=searched.phases)


def _finished(training: Training, problem: Problem, measures: list[Measure], progress: Progress) -> Found | None:
    settings, limits, needed = problem.settings, aggregates(measures), int(problem.constraints.fewest)
    backbone = BACKBONES[settings.model]
    loose = problem.relaxation()
    if loose is None:
        return None
    errors = standard_errors_for(settings.confidence, backbone.optimism(settings)) if limits else 0.0
    for attempt, share in enumerate(_MARGIN_SHARES if errors else _MARGIN_SHARES[-2:]):
        aims, narrow = _aims(training, limits, loose.members, share * errors)
        constraints = linear_form(aims, needed, len(training))
        aimed = replace(problem, constraints=constraints, seed=problem.seed + 100 * attempt)
        warm = aimed.relaxation() if share else loose
        searched = warm and backbone.search(aimed, warm, progress)
        if not searched:
            continue
        rule = _rule(training, settings, searched.criteria, measures)
        members = rule.membership(training.frame).in_subgroup
        if members.sum() >= needed and all(check(each, members, training.patient).met for each in measures):
            warnings = _margin_warnings(settings, share if errors else 1.0, narrow)
            return Found(settings=settings, rule=rule, phases=searched.phases, warnings=warnings)
    return None


def _aims(training: Training, limits: list[Measure], members: Floats, errors: float) -> tuple[list[Measure], list[str]]:
    """The limits with their margins, and the bands that were too narrow for theirs."""
    aims, narrow = [], []
    for limit in limits:
        tight, fitted = tighten(limit, members, training.patient, errors)
        expected = as_expected(tight if fitted else limit, training) if errors else None
        aims += [tight, expected] if expected else [tight]
        if not fitted:
            narrow.append(limit.limit.text)
    return aims, narrow


def _margin_warnings(settings: SearchSettings, share: float, narrow: list[str]) -> tuple[str, ...]:
    confidence = f"{100 * settings.confidence:g}% confidence"
    warnings = [
        f"The band in “{text}” is too narrow to hold in new patients with {confidence}, so the rule aims at its "
        "centre. Widen the band for a firmer promise."
        for text in narrow
    ]
    if share < 1:
        warnings.append(
            f"No rule was found with the margin for {confidence}, so this one has {'half of it' if share else 'none'}. "
            "It keeps the limits on the training patients but may break them in new ones. A smaller subgroup leaves "
            "more room."
        )
    return tuple(warnings)


def _rule(training: Training, settings: SearchSettings, criteria: Criteria, measures: list[Measure]) -> Rule:
    exclusions = [each.limit for each in measures if each.limit.statistic == "exclude"]
    columns = dict.fromkeys(name for limit in exclusions for name in limit.columns)
    gated = settings.alpha > 0 and not training.as_published and bool(training.gate.weights)
    return Rule(
        context=training.context.but(limits=settings.limits),
        missing_codes=training.missing_codes,
        bounded_columns=training.bounded_columns,
        criteria=criteria,
        exclusions=tuple(limit.text for limit in exclusions),
        exclusion_columns=tuple((name, kind_of(training.frame[name])) for name in columns),
        gate=training.gate.but(alpha=settings.alpha) if gated else None,
        columns=training.bins.columns,
    )
