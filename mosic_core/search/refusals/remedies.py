"""The nearest settings at which a rule was really found, one setting at a time."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from mosic_core.common.progress import Progress
from mosic_core.errors import Remedy
from mosic_core.limits.feasibility import Clash
from mosic_core.limits.limit import Limit, Measure
from mosic_core.search.attempts import attempt
from mosic_core.search.task import Task
from mosic_core.settings import MAX_DEPTH, SearchSettings

# A remedy and how far away it is: 0 is no change, and 1 gives the setting up altogether.
_Option: TypeAlias = tuple[float, Remedy]

_STOPS = 100  # at most, from a limit's bound to where it no longer binds
_HALVINGS = 3  # of the gap between a stop that failed and one that worked; each takes a search
_MOST = 4


def remedies_for(task: Task, clash: Clash | None, progress: Progress) -> tuple[Remedy, ...]:
    """Nearest first. Without a clash, it was only this kind of rule that failed."""

    def is_possible(option: _Option) -> bool:
        progress(0.9, "Looking for settings that would work")
        return task.but(**option[1].changes).clash() is None

    def works(option: _Option) -> bool:
        # A search with margins ends with this very search, if nothing before it succeeds.
        changed = task.but(**option[1].changes, confidence=0.5)
        return attempt(changed, lambda *_: progress(0.9, "Looking for settings that would work")) is not None

    nearest = (_nearest(options, is_possible, works) for options in _ways(task, clash))
    return tuple(remedy for _, remedy in sorted(filter(None, nearest), key=lambda option: option[0]))[:_MOST]


def removal(settings: SearchSettings, limit: Limit) -> Remedy:
    others = tuple(text for text in settings.limits if text.strip() != limit.text)
    return Remedy(f"Remove “{limit.text}”", {"limits": others})


def _ways(task: Task, clash: Clash | None) -> Iterator[list[_Option]]:
    """For each setting, its options from the nearest to the furthest."""
    settings = task.settings
    percent = 100 * settings.min_size
    yield [
        (1 - size / percent, Remedy(f"Lower the smallest subgroup (c) to {size}%", {"min_size": size / 100}))
        for size in range(math.ceil(percent - 1e-9) - 1, 0, -1)
    ]
    for measure in [each for each in task.measures if each.limit in clash.limits] if clash else task.limits[:_MOST]:
        if measure.limit.statistic != "exclude":
            yield list(_looser_bounds(task, measure))
        if clash:
            yield [(1.0, removal(settings, measure.limit))]
    if clash and clash.overlap:
        yield [
            (1 - alpha / settings.alpha, Remedy(f"Lower the overlap threshold (α) to {alpha:g}", {"alpha": alpha}))
            for alpha in (0.4, 0.3, 0.2, 0.15, 0.1, 0.05, 0.02, 0.01, 0.0)
            if alpha < settings.alpha
        ]
    if clash is None:
        yield from _richer_rules(task)


def _richer_rules(task: Task) -> Iterator[list[_Option]]:
    settings, limited = task.settings, {name for each in task.limits for name in each.limit.columns}
    if barred := [each.name for each in task.training.bins.columns if each.name in limited - set(task.asked)]:
        label = f"Let the rule ask about {' and '.join(f'“{name}”' for name in barred)}"
        yield [(len(barred) / (len(barred) + len(task.asked)), Remedy(label, {"rule_columns": (*task.asked, *barred)}))]
    if settings.model != "mlp":
        yield [
            (1 - settings.depth / depth, Remedy(f"Allow a {settings.model} of depth {depth}", {"depth": depth}))
            for depth in range(settings.depth + 1, min(settings.depth + 2, MAX_DEPTH) + 1)
        ]
        yield [(1.0, Remedy("Use an MLP", {"model": "mlp"}))]


def _looser_bounds(task: Task, measure: Measure) -> Iterator[_Option]:
    """At round numbers, up to the value that all the eligible patients have together. A band widens on that side."""
    limit, free = measure.limit, measure.value(task.eligible)
    if free is None:
        return
    if limit.statistic == "sum":
        free /= task.training.share_of_cohort
    if limit.high is not None and (free > limit.high or limit.low is None):
        bound, way = limit.high, 1
    else:
        bound, way = limit.low or 0.0, -1
    if (distance := way * (free - bound)) <= 1e-8 * abs(bound):
        return
    power = 10.0 ** math.floor(math.log10(distance / _STOPS))
    step = next(power * factor for factor in (1, 2, 5, 10) if distance <= _STOPS * power * factor)
    for stop in range(math.floor(way * bound / step + 1e-6) + 1, math.ceil(way * free / step) + 1):
        new = way * stop * step
        text = _with_bounds(limit, *((limit.low, new) if way > 0 else (new, limit.high)))
        limits = tuple(text if each.strip() == limit.text else each for each in task.settings.limits)
        yield min(abs(new - bound) / distance, 1.0), Remedy(f"Loosen the limit to “{text}”", {"limits": limits})


def _with_bounds(limit: Limit, low: float | None, high: float | None) -> str:
    def written(bound: float) -> str:
        return f"{bound:.10g}" if isinstance(limit.subject, str) else f"{100 * bound:.10g}%"

    subject, bounds = limit.text[: limit.text.rindex(")") + 1], [written(b) for b in (low, high) if b is not None]
    return f"{subject} {'<=' if low is None else '>=' if high is None else 'between'} {' and '.join(bounds)}"


def _nearest(
    options: Sequence[_Option], is_possible: Callable[[_Option], bool], works: Callable[[_Option], bool]
) -> _Option | None:
    """Searches are dear, so they begin at the first option that is possible at all, and take ever longer strides."""
    failed, stride, last = bisect.bisect_left(options, True, key=is_possible) - 1, 1, len(options) - 1
    while failed < last and not works(options[at := min(failed + stride, last)]):
        failed, stride = at, 3 * stride
    if failed == last:
        return None
    for _ in range(_HALVINGS):
        if (middle := (failed + at) // 2) > failed:
            failed, at = (failed, middle) if works(options[middle]) else (middle, at)
    return options[at]
