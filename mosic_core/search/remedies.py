"""Why there is no rule, and the nearest settings at which there is one."""

import math

from mosic_core.common.progress import Progress
from mosic_core.errors import LimitsError, Remedy
from mosic_core.limits.feasibility import Clash
from mosic_core.search.attempts import attempt
from mosic_core.search.task import Task
from mosic_core.settings import MAX_DEPTH

_SMALLER = (1.0, 0.9, 0.75, 0.5, 0.25)  # of the largest size that might work


def impossible(task: Task, clash: Clash, progress: Progress) -> LimitsError:
    settings = task.settings
    named = [f"“{limit.text}”" for limit in clash.limits] + [
        f"the overlap threshold α = {settings.alpha:g}"
    ] * clash.overlap
    largest = math.floor(100 * clash.largest / len(task.training))
    message = (
        f"No rule of any kind can select {_percent(settings.min_size)} of the cohort and keep {' and '.join(named)}. "
    )
    if largest:
        message += f"With these limits the subgroup can be at most {largest}% of the cohort. "
    else:
        message += "With these limits next to nobody can be in the subgroup. "
    smaller = _smaller_size(task, largest, progress)
    looser = [
        Remedy(
            f"Remove “{limit.text}”", {"limits": tuple(text for text in settings.limits if text.strip() != limit.text)}
        )
        for limit in clash.limits
    ]
    if clash.overlap:
        lower = (alpha for alpha in (0.05, 0.02, 0.01, 0.0) if alpha < settings.alpha)
        alpha = next((alpha for alpha in lower if not task.but(alpha=alpha).clash()), 0.0)
        looser.append(Remedy(f"Lower the overlap threshold (α) to {alpha:g}", {"alpha": alpha}))
    remedies = smaller + [remedy for remedy in looser if not task.but(**remedy.changes).clash()]
    return LimitsError(message + _advice(remedies or looser), impossible=True, remedies=tuple(remedies or looser))


def not_found(task: Task, progress: Progress) -> LimitsError:
    settings = task.settings
    kind = "MLP" if settings.model == "mlp" else f"{settings.model} of depth {settings.depth}"
    if task.training.as_published:
        return LimitsError(
            f"The {kind} selected nobody, even after restarts. Loosen the limits, or use the default mode."
        )
    richer = []
    if settings.model != "mlp" and settings.depth < MAX_DEPTH:
        depth = min(settings.depth + 2, MAX_DEPTH)
        richer.append(Remedy(f"Allow a {settings.model} of depth {depth}", {"depth": depth}))
    if settings.model != "mlp":
        richer.append(Remedy("Use an MLP", {"model": "mlp"}))
    remedies = _smaller_size(task, math.floor(90 * settings.min_size), progress)
    remedies += [remedy for remedy in richer if _works(task.but(**remedy.changes), progress)]
    message = (
        f"No {kind} was found that selects {_percent(settings.min_size)} of the cohort and keeps every limit. The "
        "limits are not impossible: they could be kept if patients were picked one by one. "
    )
    if unseen := _not_covariates(task):
        message += f"The rule cannot ask about {', '.join(unseen)} unless you add that to the covariates. "
    return LimitsError(message + _advice(remedies), remedies=tuple(remedies))


def _smaller_size(task: Task, percent: int, progress: Progress) -> list[Remedy]:
    """A size at which this kind of rule was really found."""
    for size in dict.fromkeys(math.floor(percent * share) / 100 for share in _SMALLER):
        if size > 0 and _works(task.but(min_size=size), progress):
            return [Remedy(f"Lower the smallest subgroup (c) to {_percent(size)}", {"min_size": size})]
    return []


def _works(task: Task, progress: Progress) -> bool:
    return attempt(task, lambda *_: progress(0.9, "Looking for settings that would work")) is not None


def _not_covariates(task: Task) -> list[str]:
    covariates = {column.name for column in task.training.bins.columns}
    names = {name for each in task.limits for name in each.limit.columns} - covariates
    return [f"“{name}”" for name in sorted(names)]


def _advice(remedies: list[Remedy]) -> str:
    options = "; or ".join(remedy.label[0].lower() + remedy.label[1:] for remedy in remedies)
    return f"To go on, {options or 'loosen or remove a limit'}."


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
