"""Search with the full margins, then with less, until a rule keeps every limit as it will be exported."""

from dataclasses import replace

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import single_threaded
from mosic_core.limits.limit import Measure
from mosic_core.limits.linear import linear_form
from mosic_core.limits.margins import standard_errors_for, tighten
from mosic_core.search.backbones import BACKBONES
from mosic_core.search.found import Found
from mosic_core.search.predicted_limits import as_expected
from mosic_core.search.problem import Problem
from mosic_core.search.task import Task
from mosic_core.search.training import Training
from mosic_core.settings import SearchSettings

_MARGIN_SHARES = (1.0, 0.5, 0.0, 0.0)  # the last attempt is a second one without margins


def find_rule(training: Training, settings: SearchSettings, progress: Progress = silent) -> Found | None:
    return attempt(Task.of(training, settings), progress)


def attempt(task: Task, progress: Progress) -> Found | None:
    """None if no rule was found. A rule that is returned keeps every limit, unless it was trained as published."""
    with single_threaded():
        problem = task.problem()
        if not problem.eligible.any():
            return None
        return (_as_published if task.training.as_published else _finished)(task, problem, progress)


def _as_published(task: Task, problem: Problem, progress: Progress) -> Found | None:
    searched = BACKBONES[task.settings.model].search(problem, None, progress)
    if searched is None:
        return None
    rule = task.rule(searched.criteria)
    return Found(settings=task.settings, rule=rule, phases=searched.phases) if task.members(rule).any() else None


def _finished(task: Task, problem: Problem, progress: Progress) -> Found | None:
    settings, backbone = task.settings, BACKBONES[task.settings.model]
    loose = problem.relaxation()
    if loose is None:
        return None
    errors = standard_errors_for(settings.confidence, backbone.optimism(settings)) if task.limits else 0.0
    for number, share in enumerate(_MARGIN_SHARES if errors else _MARGIN_SHARES[-2:]):
        aims, narrow = _aims(task.training, task.limits, loose.members, share * errors)
        constraints = linear_form(aims, task.needed, len(problem))
        aimed = replace(problem, constraints=constraints, seed=problem.seed + 100 * number)
        warm = aimed.relaxation() if share else loose
        searched = warm and backbone.search(aimed, warm, progress)
        if searched and task.kept_by(task.members(rule := task.rule(searched.criteria))):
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
