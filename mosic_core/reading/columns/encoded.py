"""Measurements that R's `factor` or Stata's `encode` took for categories, because some cells were not plain numbers."""

import re
from dataclasses import replace

import pandas as pd

from mosic_core.reading.raw import RawColumn
from mosic_core.reading.values.cells import text_of

_MEASUREMENT = re.compile(r"[<>≤≥]?=? ?(-?\d+(?:[.,]\d+)?)( ?[^\d\s-]\D{0,12}\d?| ?/ ?\d+\D*|(:\d\d)+)?")
_FEW_LEVELS = 20


def as_typed(column: RawColumn, as_numbers: bool) -> RawColumn:
    """The column as the text that was typed, if its many levels are such as "1.2", "<0.5" or "120 mmHg"."""
    cells = column.cells
    if not isinstance(cells, pd.Series):
        return column
    is_factor = isinstance(cells.dtype, pd.CategoricalDtype)
    labels = {level: level for level in cells.cat.categories} if is_factor else dict(column.value_labels)
    if len(labels) <= (0 if as_numbers and not is_factor else _FEW_LEVELS):
        return column
    found = {code: _MEASUREMENT.fullmatch(text_of(label).strip()) for code, label in labels.items()}
    numbers = {code: match for code, match in found.items() if match}
    are_codes = all(match[0].isdecimal() for match in numbers.values()) and len(numbers) == len(labels)
    repeat_codes = not is_factor and all(match[1] == text_of(code) for code, match in numbers.items())
    if len(numbers) < 0.8 * len(labels) or repeat_codes or (are_codes and not as_numbers):
        return column
    typed = cells.astype(object).map(lambda code: text_of(labels.get(code, code)), na_action="ignore")
    return replace(column, cells=typed.astype("str"), value_labels={}, is_ordinal=False)
