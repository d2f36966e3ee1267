"""Numbers that probably stand for "missing", such as -1 or 999. Only the user can confirm them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mosic_core.common.phrases import counted, listed
from mosic_core.reading.table import Note, kind_of
from mosic_core.reading.values.meanings import as_number

_LOW = (-1, -7, -8, -9, -77, -88, -98, -99, -777, -888, -999, -9999, -99999)
_HIGH = (9, 77, 88, 98, 99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999, 999999, 99.9, 999.9)
_CODES = np.array(_LOW + _HIGH, dtype=float)
MISSING_CODE = "missing code"


def find_codes(frame: pd.DataFrame, columns: Iterable[str]) -> dict[str, dict[str, int]]:
    """For each suspect code, how often it occurs in each column where it is out of place."""
    found: dict[str, dict[str, int]] = {}
    for name in columns:
        column = frame[name]
        counts = _among_numbers(column) if kind_of(column) == "number" else _among_words(column)
        for code, count in counts.items():
            found.setdefault(f"{code:g}", {})[name] = count
    return found


def code_notes(frame: pd.DataFrame, columns: Iterable[str]) -> list[Note]:
    return [
        Note(
            f"The value {code} occurs {counted(sum(counts.values()), 'time')} in {listed(counts)}, where it looks like "
            "a code for a missing value. It is being used as a real one. If it means missing, declare it "
            f"(--missing {code}).",
            "warning",
            next(iter(counts)) if len(counts) == 1 else None,
            MISSING_CODE,
        )
        for code, counts in find_codes(frame, columns).items()
    ]


def _among_words(column: pd.Series) -> dict[float, int]:
    labels = column.cat.categories[:1000]
    numbers = {label: number for label in labels if (number := as_number(label)) is not None}
    if not all(number in _CODES and number != 9 for number in numbers.values()) or len(labels) - len(numbers) < 2:
        return {}
    return {number: count for label, number in numbers.items() if (count := int((column == label).sum()))}


def _among_numbers(column: pd.Series) -> dict[float, int]:
    is_code = column.isin(_CODES)
    if not is_code.any():
        return {}
    counts = column.value_counts()
    values = counts.index.to_numpy()
    others = values[~np.isin(values, _CODES)]
    if len(others) < 2:
        return {}
    lowest, highest = others.min(), others.max()
    tallest = counts[others[others != 0]].max()
    found = {}
    for code in _CODES[np.isin(_CODES, values)].tolist():
        if code == -1:  # but -1, 0, 1 is a scale, and so is one that thins out through zero
            next_up = counts.get(0.0, 0)
            is_apart = lowest >= 0 and len(others) > 2 and (counts[code] > next_up or len(others) > 20)
        elif code < 0:
            is_apart = code < 3 * min(lowest, 0)
        else:
            is_apart = code > 1.5 * highest and (code != 9 or counts[code] > 1)
        is_spike = abs(code) >= 777 and counts[code] >= max(5, 3 * tallest)
        if is_apart or is_spike:
            found[code] = int(counts[code])
    return found
