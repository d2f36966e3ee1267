"""Hundreds of codes as about a hundred categories: frequent codes stay, and rare ones go by their family."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from mosic_core.reading.table import label_key

MOST_POOLS = 120  # a tree can ask about 127
_FEWEST_ROWS = 4
_FAMILY_LENGTHS = (5, 4, 3, 2, 1)  # ICD, ATC and procedure codes all go from the general to the particular
_CODE = re.compile(r"[a-z]{0,3}[0-9][0-9a-z.]*\b")


@dataclass(frozen=True)
class Pools:
    codes: tuple[str, ...]  # those that stay
    families: tuple[tuple[str, str], ...]  # each beginning with its category, the longest first
    other: str

    @property
    def categories(self) -> tuple[str, ...]:
        return (*self.codes, *sorted(category for _, category in self.families), self.other)


def pool(counts: Mapping[str, int]) -> Pools:
    """The finest pools that are few enough. They depend on the counts alone, never on treatment or outcome."""
    are_codes = sum(_CODE.match(label_key(label)) is not None for label in counts) >= 0.8 * len(counts)
    fewest = _FEWEST_ROWS
    while len((pools := _pools(counts, fewest, are_codes)).categories) > MOST_POOLS:
        fewest += 1 + fewest // 8
    return pools


def _pools(counts: Mapping[str, int], fewest: int, are_codes: bool) -> Pools:
    codes = tuple(label for label, count in counts.items() if count >= fewest)
    rare = {label_key(label): count for label, count in counts.items() if count < fewest}
    taken = [label_key(code) for code in codes]
    families: list[tuple[str, str]] = []
    for length in _FAMILY_LENGTHS if are_codes else ():
        sizes: Counter[str] = Counter()
        for key, count in rare.items():
            if len(key) >= length and key[length - 1].isalnum():
                sizes[key[:length]] += count
        starts = sorted(start for start, size in sizes.items() if size >= 3 * fewest)
        for start in starts:
            is_whole = not any(key.startswith(start) for key in taken)
            families.append((start, f"{'any' if is_whole else 'other'} {start.upper()}…"))
        taken += starts
        pooled = set(starts)
        rare = {key: count for key, count in rare.items() if key[:length] not in pooled}
    other = "any other value"
    while other in taken:
        other += "…"
    return Pools(codes, tuple(families), other)
