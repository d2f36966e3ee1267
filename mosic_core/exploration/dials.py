"""A limit's bound as a dial: the stops that suit a cohort, and the limit's text at any of them."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats
from mosic_core.limits.binding import limit_on
from mosic_core.limits.conditions import truth
from mosic_core.limits.limit import Limit, measure
from mosic_core.reading.values.meanings import number_label

_STOPS = 50  # at most, for an average or a total
_BOUNDS = re.compile(r"(?P<stem>.*\))\s*(?P<relation>between|[<>]=?|[≤≥])(?P<numbers>[^()]+)", re.I | re.S)


@dataclass(frozen=True)
class Dial:
    """Bounds and stops are as the user reads them, so a share is in per cent."""

    stem: str  # the limit up to its numbers, such as "share(gcs < 6) <="
    bounds: tuple[float, ...]  # two for a band
    stops: tuple[float, ...]  # rising, and with the bounds among them
    percent: bool
    is_cap: bool  # whether a higher bound is a looser one

    def label(self, bound: float) -> str:
        return number_label(bound) + "%" * self.percent

    def text(self, *bounds: float) -> str:
        return f"{self.stem} {' and '.join(map(self.label, bounds))}"

    def position(self, text: str) -> float:
        """One number for this limit at any bound: the bound, or a band's width."""
        bounds = _bounds_of(text, self.percent)
        return bounds[0] if len(bounds) == 1 else bounds[1] - bounds[0]

    def turned(self, steps: int) -> str | None:
        """The limit so many stops looser, or tighter if negative. None past the dial's end, or if a band closes."""
        ways = (-1, 1) if len(self.bounds) == 2 else (1 if self.is_cap else -1,)
        wanted = [self.stops.index(bound) + way * steps for bound, way in zip(self.bounds, ways, strict=True)]
        places = [min(max(place, 0), len(self.stops) - 1) for place in wanted]
        if places != sorted(places) or all(place != each for place, each in zip(places, wanted, strict=True)):
            return None
        return self.text(*(self.stops[place] for place in places))


def stem_of(text: str) -> str:
    """What stays of a limit while its bound moves. An exclusion has no bound."""
    parts = _BOUNDS.fullmatch(text.strip())
    return f"{parts['stem']} {parts['relation']}" if parts else text.strip()


def dial_of(text: str, cohort: Cohort) -> Dial | None:
    """None for an exclusion. The stops depend on the cohort and not on the bound, so they stay put while it moves."""
    frame = cohort.frame
    limit = limit_on(text, frame, cohort.glossary)
    percent = not isinstance(limit.subject, str)
    if not (bounds := _bounds_of(text, percent)):
        return None
    stops = _share_stops(limit, frame) if percent else _number_stops(limit, frame)
    return Dial(stem_of(text), bounds, tuple(sorted({*stops, *bounds})), percent, is_cap=limit.low is None)


def round_number(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _bounds_of(text: str, percent: bool) -> tuple[float, ...]:
    """From the text, since the parser moves a strict bound by a hair."""
    parts = _BOUNDS.fullmatch(text.strip())
    numbers = re.split("(?i)and", parts["numbers"]) if parts else []
    return tuple(float(Decimal(each.strip(" %")).scaleb(2 * (percent - ("%" in each)))) for each in numbers)


def _share_stops(limit: Limit, frame: pd.DataFrame) -> list[float]:
    """Caps are mostly small, so theirs are finer at the low end."""
    if limit.low is not None or isinstance(limit.subject, str):
        return list(map(float, range(101)))
    common = 100 * float(np.mean(truth(limit.subject, frame) == 1))
    if common > 20:
        return list(map(float, range(101)))
    fine = [tenth / 10 for tenth in range(1, 10)] * (common < 2)
    return sorted(map(float, (*fine, *range(21), *range(25, 101, 5))))


def _number_stops(limit: Limit, frame: pd.DataFrame) -> list[float]:
    """Over the values that a subgroup could have."""
    laid = measure(limit, frame)
    values: Floats = np.sort(laid.values[~laid.missing])
    if limit.statistic == "sum":
        low, high = values[values < 0].sum(), values[values > 0].sum()
    else:
        tenth = max(len(values) // 10, 1)
        low, high = values[:tenth].mean(), values[-tenth:].mean()
    if not 0 < high - low < math.inf:
        return [round_number(low, 6)]
    power = 10.0 ** math.floor(math.log10((high - low) / _STOPS))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= _STOPS)
    return [round_number(step * count, 12) for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
