"""The settings next to the present ones, searched ahead of the user while nothing else is going on. That is no look."""

import time
from collections.abc import Iterator

from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import one_core
from mosic_core.errors import LimitsError
from mosic_core.exploration.dials import dial_of
from mosic_core.settings import MAX_DEPTH, SearchSettings
from mosic_core.study import Study

_STEPS = (1, -1, 5, -5, 2, -2, 3, -3, 4, -4, 10, -10)  # arrow keys first, and round numbers
_IDLE_SECONDS = 8.0  # of processor time after each move, so that a laptop's fan stays quiet
_MOST_ALPHA = 0.2


def swapped(settings: SearchSettings, old: str, new: str | None) -> SearchSettings:
    """With one limit in another's place, or without it."""
    texts = (new if text == old else text for text in settings.limits)
    return settings.but(limits=tuple(dict.fromkeys(filter(None, texts))))


def has_rule(study: Study, settings: SearchSettings, progress: Progress = silent) -> bool:
    try:
        study.find(settings, progress, explain=False)
    except LimitsError:
        return False
    return True


def neighbours(settings: SearchSettings, cohort: Cohort, randomised: bool = False) -> Iterator[SearchSettings]:
    """What one move of one control gives, the likeliest first."""
    dials = {text: dial for text in settings.limits if (dial := dial_of(text, cohort))}
    for step in _STEPS:
        if 5 <= (percent := round(100 * settings.min_size) + step) <= 95:
            yield settings.but(min_size=percent / 100)
        if abs(step) <= 3:
            yield from (swapped(settings, text, moved) for text, dial in dials.items() if (moved := dial.turned(step)))
        if abs(step) == 1:
            if not randomised and 0 <= (alpha := round(settings.alpha + step / 100, 4)) <= _MOST_ALPHA:
                yield settings.but(alpha=alpha)
            if settings.model != "mlp" and 1 <= settings.depth + step <= MAX_DEPTH:
                yield settings.but(depth=settings.depth + step)


def search_ahead(study: Study, settings: SearchSettings, progress: Progress = silent) -> None:
    """Fill the study's memory of rules, on one core. Tuning is too slow to guess at, and a given rule needs none."""
    if settings.tune or settings.subgroup:
        return
    started = time.thread_time()
    with one_core():
        for near in neighbours(settings, study.cohort, study.scores.settings.randomised):
            progress(0, "Searching ahead")
            has_rule(study, near, progress)
            if time.thread_time() - started > _IDLE_SECONDS:
                return
