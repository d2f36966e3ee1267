"""What the search aims at so that the size and the limits hold in new patients, and what it settles for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.limits.limit import Measure
from mosic_core.limits.margins import size_with_margin, standard_errors_for, tighten
from mosic_core.search.backbones import BACKBONES
from mosic_core.search.problem import Problem
from mosic_core.search.promises.predicted import as_predicted
from mosic_core.search.relaxation import Relaxation
from mosic_core.search.task import Task

# The share of the limits' margins, and whether the size has its own. The last is a second try with none.
_RUNGS = ((1.0, True), (1.0, False), (0.5, False), (0.0, False), (0.0, False))
DEAREST_SIZE_MARGIN = 0.1  # of the gain, where a budget or coarse covariates make the margin dear
_SQUEEZED = (
    "The budget is so tight that a margin for the size would cost much of the benefit. The budget keeps its margin, "
    "and in new patients the subgroup may be a little smaller than was asked for."
)


@dataclass(frozen=True, eq=False)
class Aim:
    problem: Problem
    warm: Relaxation
    warnings: tuple[str, ...]
    has_size_margin: bool


def aims(task: Task, progress: Progress) -> Iterator[Aim]:
    """From the full margins down to none, leaving out those that no rule of any kind could keep."""
    settings, plain, patient = task.settings, task.problem(), task.training.patient
    loose = plain.relaxation()
    if loose is None:
        return
    optimism = BACKBONES[settings.model].optimism(settings)
    larger = size_with_margin(
        task.needed, plain.weights, patient, standard_errors_for(settings.confidence, optimism.size)
    )
    has_margins = bool(task.limits) and settings.confidence > 0.5

    def at(rung: int) -> Aim | None:
        progress(0, "Finding a start")
        share, has_size_margin = _RUNGS[rung]
        limits, narrow = _tightened(task, plain, loose.members, share, progress)
        constraints = task.constraints(limits, larger if has_size_margin else task.needed)
        problem = replace(plain, constraints=constraints, seed=plain.seed + 100 * rung)
        warm = problem.relaxation() if share else loose
        warnings = _warnings(settings.confidence, share if has_margins else 1.0, narrow)
        return Aim(problem, warm, warnings, has_size_margin) if warm else None

    full = at(0) if larger > task.needed else None
    is_squeezed = full is not None and _budget_binds(full) and _is_dear(full, at(1))
    if full and not is_squeezed:
        yield full
    for aim in filter(None, map(at, range(1 if has_margins else 3, len(_RUNGS)))):
        yield replace(aim, warnings=(*aim.warnings, _SQUEEZED)) if is_squeezed else aim


def _budget_binds(aim: Aim) -> bool:
    """A budget caps the size from above, so its margin and the size's squeeze the subgroup from both sides."""
    return bool(aim.warm.multipliers[1:][~aim.problem.constraints.is_ratio[1:]].any())


def _is_dear(full: Aim, without: Aim | None) -> bool:
    if without is None:
        return False
    # On one sample, so that the two differ by the margin alone.
    gain = (replace(without.problem, seed=full.problem.seed).relaxation() or without.warm).value
    return gain - full.warm.value > DEAREST_SIZE_MARGIN * abs(gain)


def _tightened(
    task: Task, problem: Problem, members: Floats, share: float, progress: Progress
) -> tuple[list[Measure], list[str]]:
    """The limits with this share of their margins, and the bands that were too narrow for theirs."""
    settings, limits, narrow = task.settings, [], []
    if share == 0 or settings.confidence == 0.5:
        return task.limits, []
    optimism = BACKBONES[settings.model].optimism(settings)
    for limit in task.limits:
        errors = share * standard_errors_for(settings.confidence, optimism.of(limit))
        tight, fitted = tighten(limit, members, task.training.patient, errors)
        predicted = as_predicted(tight if fitted else limit, task.training, problem, progress)
        limits += [tight, predicted] if predicted else [tight]
        if not fitted:
            narrow.append(limit.limit.text)
    return limits, narrow


def _warnings(confidence: float, share: float, narrow: list[str]) -> tuple[str, ...]:
    sureness = f"{100 * confidence:g}% confidence"
    warnings = [
        f"The band in “{text}” is too narrow to hold in new patients with {sureness}, so the rule aims at its "
        "centre. Widen the band for a firmer promise."
        for text in narrow
    ]
    if share < 1:
        warnings.append(
            f"No rule was found with the margin for {sureness}, so this one has {'half of it' if share else 'none'}. "
            "It keeps the limits on the training patients but may break them in new ones. A smaller subgroup leaves "
            "more room."
        )
    return tuple(warnings)
