"""The settings next to the present ones: searched ahead of the user, or for a way out of a clash. Neither is a look."""

import time
from bisect import bisect_left
from collections.abc import Iterator

from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress, silent
from mosic_core.common.threads import one_core
from mosic_core.errors import LimitsError, Remedy
from mosic_core.exploration.dials import Dial, dial_of
from mosic_core.rule.limit_words import limit_in_words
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


def looser_limits(study: Study, settings: SearchSettings, progress: Progress = silent) -> list[Remedy]:
    """For settings with no rule: each limit whose bound alone can mend that, at the nearest bound that does."""
    remedies = {}
    for text in settings.limits:
        if nearest := nearest_bound(study, settings, text, progress):
            label = f"Loosen to “{limit_in_words(nearest, study.cohort.glossary)}”"
            remedies[label] = Remedy(label, {"limits": swapped(settings, text, nearest).limits})
    return list(remedies.values())


def nearest_bound(study: Study, settings: SearchSettings, text: str, progress: Progress = silent) -> str | None:
    """The limit, loosened by bisection until a rule is just found. None if no bound of this limit is enough."""
    dial = dial_of(text, study.cohort)
    looser = _looser(dial) if dial else []

    def works(other: str) -> bool:
        return has_rule(
            study, swapped(settings, text, other).but(tune=False), lambda *_: progress(0, "Trying looser bounds")
        )

    return looser[bisect_left(looser, True, key=works)] if looser and works(looser[-1]) else None


def _looser(dial: Dial) -> list[str]:
    return list(filter(None, map(dial.turned, range(1, len(dial.stops)))))
