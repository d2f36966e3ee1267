"""Search with the full margins, then with less, until a rule keeps every limit as it will be exported."""

from collections.abc import Iterator

from mosic_core.common.progress import Progress
from mosic_core.common.threads import single_threaded
from mosic_core.rule.conditions import criteria_from
from mosic_core.search.backbones import BACKBONES
from mosic_core.search.found import Found
from mosic_core.search.promises.aims import DEAREST_SIZE_MARGIN, Aim, aims
from mosic_core.search.task import Task

_OVERSHOT = 0.05  # of the cohort


def attempt(task: Task, progress: Progress) -> Found | None:
    """None if no rule was found. A rule keeps every limit, unless it was typed or trained as published."""
    with single_threaded():
        if not task.eligible.any():
            return None
        if task.settings.subgroup is None and not task.training.as_published:
            return _finished(task, progress)
        found = (
            _as_published(task, progress) if task.settings.subgroup is None else _typed(task, task.settings.subgroup)
        )
        return found if found and task.members(found.rule).any() else None


def _typed(task: Task, condition: str) -> Found:
    return Found(
        settings=task.settings, rule=task.rule(criteria_from(condition, task.training.bins.columns)), phases=()
    )


def _as_published(task: Task, progress: Progress) -> Found | None:
    searched = BACKBONES[task.settings.model].search(task.problem(), None, progress)
    if searched is None:
        return None
    return Found(settings=task.settings, rule=task.rule(searched.criteria), phases=searched.phases)


def _finished(task: Task, progress: Progress) -> Found | None:
    successes = _successes(task, progress)
    aim, found = next(successes, (None, None))
    if aim is None or found is None or not aim.has_size_margin:
        return found
    # With coarse covariates, the step from just over c to its margin can be a step to nearly everyone.
    members = task.members(found.rule)
    if task.size(members) > aim.problem.constraints.fewest + _OVERSHOT * len(members):
        _, plain = next(successes, (None, found))
        gain = task.gain(task.members(plain.rule))
        if plain.warnings == found.warnings and gain - task.gain(members) > DEAREST_SIZE_MARGIN * abs(gain):
            return plain
    return found


def _successes(task: Task, progress: Progress) -> Iterator[tuple[Aim, Found]]:
    for aim in aims(task, progress):
        searched = BACKBONES[task.settings.model].search(aim.problem, aim.warm, progress)
        if searched and task.kept_by(task.members(rule := task.rule(searched.criteria))):
            yield aim, Found(settings=task.settings, rule=rule, phases=searched.phases, warnings=aim.warnings)
