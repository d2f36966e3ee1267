"""Doses and frequencies as pharmacies write them, and the most that they add up to in a day."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from mosic_core.icu.definitions import pharmacy

DAY = 24
_NUMBER = r"(\d{1,3}(?:,\d{3})+|\d*\.?\d+)"
_PIECES = ("tab", "tabs", "tablet", "tablets", "cap", "caps", "capsule", "ea", "each", "vial")
_TIMES_A_DAY = {
    r"\bqid": 4,
    r"\btid": 3,
    r"\bbid|twice": 2,
    r"daily|\bq ?day|\bqd|\bq?hs\b|\bq[ap]m|nightly|bedtime|breakfast|morning|evening": 1,
}
_ONCE = r"once|\bone|1 ?x|\bx ?1|\bnow\b|\bstat\b|\bot\b|on ?call|stk-med|pyx"


@dataclass(frozen=True)
class Schedule:
    every: float = math.inf  # hours
    most: float = math.inf  # doses

    def hours(self, start: float, stop: float) -> list[float]:
        """An order that stops as it starts is for one dose."""
        count = max(1, min(self.most, math.ceil(round((stop - start) / self.every, 6))))
        return [start] + [start + step * self.every for step in range(1, int(count))]


@lru_cache(maxsize=2**14)
def amount(dose: str | None, name: str | None, unit: str) -> float | None:
    """In `unit`. None for a range, a bare number, or a volume or tablet whose strength the name does not give."""
    if not (written := re.fullmatch(rf"{_NUMBER}(?:\s*([a-z]+)|\s+(3))", (dose or "").strip().lower())):
        return None
    size, its_unit = _number(written[1]), written[2] or written[3]
    if its_unit != "ml" and its_unit not in _PIECES:
        return _converted(size, its_unit, unit)
    strength = re.search(rf"{_NUMBER} ?(mg|mcg|gm?)\b( ?/ ?{_NUMBER}? ?ml)?", (name or "").lower())
    if not strength or bool(strength[3]) != (its_unit == "ml"):
        return None
    return _converted(size * _number(strength[1]) / (_number(strength[4] or "1") or 1), strength[2], unit)


@lru_cache(maxsize=2**14)
def schedule(frequency: str | None) -> Schedule | None:
    """None if the words cannot be read."""
    words = (frequency or "").lower()
    limit = re.search(r"\bx ?([1-9]\d*)\b(?! ?d)|for ([1-9]\d*) dose", words)
    most = float(limit[1] or limit[2]) if limit else math.inf
    if every := re.search(r"(?:\bq|every) ?([1-9]\d?)(?: ?h|$)|^([1-9]\d?)h", words):
        return Schedule(float(every[1] or every[2]), most)
    if times := re.search(r"(\d+(?:\.\d+)?) ?(?:x|times) ?(?:daily|(?:per|a) day)", words):
        return Schedule(DAY / float(times[1]), most) if 0 < float(times[1]) <= 2 * DAY else None
    for pattern, count in _TIMES_A_DAY.items():
        if re.search(pattern, words):
            return Schedule(DAY / count, most)
    if re.fullmatch(r"\d{4}(,\d{4})*", words):  # times of day
        return Schedule(DAY / (words.count(",") + 1))
    return Schedule() if re.search(_ONCE, words) else None


def is_as_needed(frequency: str | None) -> bool:
    return bool(re.search(r"prn|as needed", (frequency or "").lower()))


def most_in_a_day(doses: Sequence[tuple[float, float]], closes: float) -> float:
    """Of (hour, amount) pairs, the largest total in 24 hours that begin by `closes`."""
    starts = {hour for hour, _ in doses if hour <= closes}
    return max(
        (math.fsum(size for hour, size in doses if 0 <= round(hour - start, 6) < DAY) for start in starts), default=0
    )


def _number(digits: str) -> float:
    return float(digits.replace(",", ""))


def _converted(size: float, unit: str, wanted: str) -> float | None:
    milligrams, wanted = pharmacy().milligrams, wanted.lower()
    if unit in milligrams and wanted in milligrams:
        return size * milligrams[unit] / milligrams[wanted]
    return size if unit.removesuffix("s") == wanted.removesuffix("s") else None
