"""The held-out effect as one setting varies: the subgroup's size, or a limit's bound. Every point is a look."""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.progress import Progress, portion, silent
from mosic_core.common.threads import parallel_map
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import CurvePoint
from mosic_core.exploration.dials import Dial, dial_of
from mosic_core.exploration.neighbours import has_rule, swapped
from mosic_core.settings import SearchSettings
from mosic_core.study import Study

_BOUNDS = 7  # to try, besides the present one


@dataclass(frozen=True)
class BoundPoint:
    bound: float  # as on the dial; for a band, its width
    text: str
    effect: Estimate | None  # its interval holds for the whole curve at once; None if there is no rule, or too few


def size_family(settings: SearchSettings) -> SearchSettings:
    """The same for all settings that share a curve of effect by size. A given rule has that of the learned ones."""
    return settings.but(min_size=0.5, subgroup=None)


def effect_by_size(study: Study, run: Run, progress: Progress = silent) -> tuple[CurvePoint, ...]:
    """Unlike `Study.band` it leaves the run itself out, so it stays as it is while c moves."""
    runs = study.curve(run, progress=progress)
    return study.looks.band(runs)


def effect_by_bound(study: Study, run: Run, text: str, progress: Progress = silent) -> tuple[BoundPoint, ...]:
    """From tight, through the present bound, to one that no longer binds. Nothing for an exclusion."""
    dial = dial_of(text, study.cohort)
    if dial is None:
        return ()
    price = next(each for each in study.prices(run, portion(progress, 0, 0.1)) if each.text == text.strip())
    texts = [dial.turned(step) if step else text for step in _steps(dial, price.value_without)]
    tried = {each: swapped(run.tuned, text, each) for each in texts if each}
    done: list[bool] = []

    def finds(settings: SearchSettings) -> bool:
        found = has_rule(
            study, settings, lambda *_: progress(0.1 + 0.9 * len(done) / len(tried), "Trying other bounds")
        )
        done.append(found)
        return found

    found = parallel_map(finds, tried.values())
    runs = {each: study.look(settings) for (each, settings), works in zip(tried.items(), found, strict=True) if works}
    runs = {each: other for each, other in runs.items() if other.holdout.effects.subgroup}
    effects = {each: point.effect for each, point in zip(runs, study.looks.band(list(runs.values())), strict=True)}
    points = (BoundPoint(dial.position(each), each, effects.get(each)) for each in tried)
    return tuple(sorted(points, key=lambda point: point.bound))


def _steps(dial: Dial, value_without: float | None) -> list[int]:
    """Turns of the dial, spread from some way tighter to just past the value that the limit has when lifted."""
    reach = range(-len(dial.stops), len(dial.stops))
    possible = [step for step in reach if dial.turned(step)]
    free = 0
    if value_without is not None:
        value = value_without * (100 if dial.percent else 1)
        place = int(np.searchsorted(dial.stops, value))
        free = min(abs(place - dial.stops.index(bound)) for bound in dial.bounds) + 1
    span = max(free, _BOUNDS - 1)
    lowest, highest = max(-span, possible[0]), min(free + 1, possible[-1])
    return sorted({0, *np.linspace(lowest, highest, _BOUNDS).round().astype(int).tolist()})
