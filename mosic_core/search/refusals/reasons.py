"""The error that says why there is no rule."""

import math
from dataclasses import replace

import numpy as np

from mosic_core.common.phrases import counted
from mosic_core.common.progress import Progress
from mosic_core.errors import LimitsError, Remedy
from mosic_core.limits.feasibility import Clash
from mosic_core.limits.limit import Measure
from mosic_core.search.refusals.remedies import remedies_for, removal
from mosic_core.search.task import Task


def impossible(task: Task, clash: Clash, progress: Progress) -> LimitsError:
    settings = task.settings
    named = [f"“{limit.text}”" for limit in clash.limits]
    if clash.overlap:
        named.append(f"the overlap threshold α = {settings.alpha:g}")
    message = (
        f"No rule of any kind can select {100 * settings.min_size:g}% of the cohort and keep {' and '.join(named)}. "
    )
    if largest := math.floor(100 * clash.largest / len(task.training)):
        message += f"With these limits the subgroup can be at most {largest}% of the cohort. "
    else:
        message += "With these limits next to nobody can be in the subgroup. "
    # If no one change is enough, taking out a limit that clashes is at least a step on the way.
    remedies = remedies_for(task, clash, progress) or tuple(removal(settings, limit) for limit in clash.limits)
    return LimitsError(message + _missing_values(task, clash) + _advice(remedies), impossible=True, remedies=remedies)


def not_found(task: Task, progress: Progress) -> LimitsError:
    settings = task.settings
    kind = "MLP" if settings.model == "mlp" else f"{settings.model} of depth {settings.depth}"
    if settings.subgroup is not None:
        return LimitsError(
            f"No training patient is in the subgroup “{settings.subgroup}”, once the exclusions and overlap are "
            "applied. Widen its condition."
        )
    if task.training.as_published:
        return LimitsError(
            f"The {kind} selected nobody, even after restarts. Loosen the limits, or use the default mode."
        )
    message = (
        f"No {kind} was found that selects {100 * settings.min_size:g}% of the cohort and keeps every limit. The "
        "limits are not impossible: they could be kept if patients were picked one by one. "
    )
    if unseen := sorted({name for each in task.limits for name in each.limit.columns} - set(task.asked)):
        covariates = {column.name for column in task.training.bins.columns}
        where = "the rule's columns" if covariates.issuperset(unseen) else "the covariates"
        message += (
            f"The rule cannot ask about {', '.join(f'“{name}”' for name in unseen)} unless you add that to {where}. "
        )
    remedies = remedies_for(task, None, progress)
    return LimitsError(message + _advice(remedies), remedies=remedies)


def _missing_values(task: Task, clash: Clash) -> str:
    """Said only if the limits could hold were missing values given the benefit of the doubt."""
    lacking = [each for each in task.measures if each.limit in clash.limits and (each.missing & each.counted).any()]
    if not lacking or replace(task, measures=[_at_best(m) if m in lacking else m for m in task.measures]).clash():
        return ""
    frame = task.training.frame
    columns = dict.fromkeys(name for each in lacking for name in each.limit.columns if frame[name].isna().any())
    patients = counted(np.any([each.missing for each in lacking], axis=0).sum(), "training patient")
    return (
        f"Missing values are the cause: {' or '.join(f'“{name}”' for name in columns)} is missing for {patients} of "
        f"{len(frame):,}, and a missing value counts against a limit. "
    )


def _at_best(measure: Measure) -> Measure:
    extremes = measure.values if isinstance(measure.limit.subject, str) else np.array([0.0, 1.0])
    best = extremes.max() if measure.high is None else extremes.min()
    return replace(measure, values=np.where(measure.missing, best, measure.values))


def _advice(remedies: tuple[Remedy, ...]) -> str:
    options = "; or ".join(remedy.label[0].lower() + remedy.label[1:] for remedy in remedies)
    return f"To go on, {options or 'loosen or remove a limit'}."
