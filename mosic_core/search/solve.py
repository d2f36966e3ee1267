"""A rule for the settings, or the reason why there is none and what would work instead."""

import math

from mosic_core.common.progress import Progress, portion, silent
from mosic_core.errors import LimitsError, Remedy
from mosic_core.limits.feasibility import Clash, find_clash
from mosic_core.limits.linear import members_needed
from mosic_core.search.attempts import find_rule
from mosic_core.search.found import Found
from mosic_core.search.training import Training
from mosic_core.search.tuning import tune
from mosic_core.settings import MAX_DEPTH, SearchSettings

_NO_RULE = "No rule was found that keeps the limits. Ask for a smaller subgroup, or loosen a limit."
_SMALLER = (1.0, 0.9, 0.75, 0.5, 0.25)  # of the largest size that might work


def solve(training: Training, settings: SearchSettings, progress: Progress = silent, explain: bool = True) -> Found:
    """Raises LimitsError rather than return a rule that is empty or breaks a limit.

    With `explain`, the error has remedies, which take further searches to find.
    """
    if clash := clash_of(training, settings):
        raise _impossible(training, settings, clash, progress) if explain else LimitsError(_NO_RULE, impossible=True)
    if settings.tune:
        settings, progress = tune(training, settings, portion(progress, 0, 0.9)), portion(progress, 0.9, 1)
    if found := find_rule(training, settings, progress):
        return found
    raise _not_found(training, settings, progress) if explain else LimitsError(_NO_RULE)


def clash_of(training: Training, settings: SearchSettings) -> Clash | None:
    """What no rule of any kind can satisfy. It needs no training; the published method does not ask."""
    measures = training.measures(settings.limits)
    if training.as_published:
        return None
    return find_clash(measures, training.overlap(settings.alpha), members_needed(settings.min_size, len(training)))


def _impossible(training: Training, settings: SearchSettings, clash: Clash, progress: Progress) -> LimitsError:
    named = [f"“{limit.text}”" for limit in clash.limits] + [
        f"the overlap threshold α = {settings.alpha:g}"
    ] * clash.overlap
    largest = math.floor(100 * clash.largest / len(training))
    message = (
        f"No rule of any kind can select {_percent(settings.min_size)} of the cohort and keep {' and '.join(named)}. "
    )
    if largest:
        message += f"With these limits the subgroup can be at most {largest}% of the cohort. "
    else:
        message += "With these limits next to nobody can be in the subgroup. "
    smaller = _smaller_size(training, settings, largest, progress)
    looser = [
        Remedy(
            f"Remove “{limit.text}”", {"limits": tuple(text for text in settings.limits if text.strip() != limit.text)}
        )
        for limit in clash.limits
    ]
    if clash.overlap:
        lower = (alpha for alpha in (0.05, 0.02, 0.01, 0.0) if alpha < settings.alpha)
        alpha = next((alpha for alpha in lower if not clash_of(training, settings.but(alpha=alpha))), 0.0)
        looser.append(Remedy(f"Lower the overlap threshold (α) to {alpha:g}", {"alpha": alpha}))
    remedies = smaller + [remedy for remedy in looser if not clash_of(training, settings.but(**remedy.changes))]
    return LimitsError(message + _advice(remedies or looser), impossible=True, remedies=tuple(remedies or looser))


def _not_found(training: Training, settings: SearchSettings, progress: Progress) -> LimitsError:
    kind = "MLP" if settings.model == "mlp" else f"{settings.model} of depth {settings.depth}"
    if training.as_published:
        return LimitsError(
            f"The {kind} selected nobody, even after restarts. Loosen the limits, or use the default mode."
        )
    richer = []
    if settings.model != "mlp" and settings.depth < MAX_DEPTH:
        depth = min(settings.depth + 2, MAX_DEPTH)
        richer.append(Remedy(f"Allow a {settings.model} of depth {depth}", {"depth": depth}))
    if settings.model != "mlp":
        richer.append(Remedy("Use an MLP", {"model": "mlp"}))
    remedies = _smaller_size(training, settings, math.floor(90 * settings.min_size), progress)
    remedies += [remedy for remedy in richer if _works(training, settings.but(**remedy.changes), progress)]
    message = (
        f"No {kind} was found that selects {_percent(settings.min_size)} of the cohort and keeps every limit. The "
        "limits are not impossible: they could be kept if patients were picked one by one. "
    )
    if unseen := _not_covariates(training, settings):
        message += f"The rule cannot ask about {', '.join(unseen)} unless you add that to the covariates. "
    return LimitsError(message + _advice(remedies), remedies=tuple(remedies))


def _smaller_size(training: Training, settings: SearchSettings, percent: int, progress: Progress) -> list[Remedy]:
    """A size at which this kind of rule was really found."""
    for size in dict.fromkeys(math.floor(percent * share) / 100 for share in _SMALLER):
        if size > 0 and _works(training, settings.but(min_size=size), progress):
            return [Remedy(f"Lower the smallest subgroup (c) to {_percent(size)}", {"min_size": size})]
    return []


def _works(training: Training, settings: SearchSettings, progress: Progress) -> bool:
    return find_rule(training, settings, lambda *_: progress(0.9, "Looking for settings that would work")) is not None


def _not_covariates(training: Training, settings: SearchSettings) -> list[str]:
    limits = [each.limit for each in training.measures(settings.limits) if each.limit.statistic != "exclude"]
    names = {name for limit in limits for name in limit.columns} - {column.name for column in training.bins.columns}
    return [f"“{name}”" for name in sorted(names)]


def _advice(remedies: list[Remedy]) -> str:
    options = "; or ".join(remedy.label[0].lower() + remedy.label[1:] for remedy in remedies)
    return f"To go on, {options or 'loosen or remove a limit'}."


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
