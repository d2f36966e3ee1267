"""Decide whether a column holds numbers or categories, and read it as that."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.raw import RawColumn
from mosic_core.reading.table import Kind, Note, label_key
from mosic_core.reading.values import cells
from mosic_core.reading.values.categories import near_twins, read_categories
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import MISSING_WORDS, PLACEHOLDERS, as_number, number_label, tidy
from mosic_core.reading.values.numerals import Convention, Numerals, matches

STRAY_SHARE = 0.02  # of cells that may be words in a column with few distinct numbers
FEW_NUMBERS = 10  # up to this many distinct numbers can be codes beside words, as in 1, 2, 3a, 3b


@dataclass
class ColumnReader:
    """Reads one column, and keeps account of what it changed."""

    name: str
    kind: Kind | None
    missing_codes: tuple[str, ...]
    convention: Convention
    notes: list[Note] = field(default_factory=list)
    codes_found: Counter[str] = field(default_factory=Counter)
    has_decimal_commas: bool = False
    has_thousands: bool = False
    has_bounds: bool = False

    def read(self, column: RawColumn) -> Floats | pd.Categorical:
        numbers = cells.stored_numbers(column.cells)
        if numbers is None and self.kind != "category":
            numbers = cells.plain_numbers(column.cells, self.convention.mark == ".")
        if numbers is not None:
            return self._from_numbers(self._without_codes(numbers), column.value_labels)
        distinct = cells.distinct_cells(column.cells)
        if column.value_labels:
            texts = [tidy(column.value_labels.get(text, text)) for text in distinct.texts.to_pylist()]
            distinct = replace(distinct, texts=pa.array(texts, pa.string()))
        if self.kind == "number" or (self.kind is None and not distinct.is_declared_category):
            numbers = self._numbers_in(distinct)
        return self._categories(distinct) if numbers is None else self._without_codes(numbers)

    def _from_numbers(self, numbers: Floats, value_labels: Mapping[Any, str]) -> Floats | pd.Categorical:
        if self.kind == "category":
            return self._categories(cells.distinct_numbers(numbers, value_labels))
        if not value_labels:
            return numbers
        values = np.unique(numbers[~np.isnan(numbers)])
        labels = {value: value_labels[value] for value in values if value in value_labels}
        absent = MISSING_WORDS | PLACEHOLDERS | {label_key(code) for code in self.missing_codes}
        unknown = [value for value, label in labels.items() if label_key(label) in absent]
        if self.kind is None and len(labels) - len(unknown) > (len(values) - len(unknown)) * 2 / 3:
            return self._categories(cells.distinct_numbers(numbers, value_labels))
        if labels:
            pairs = listed(f"{number_label(value)} = {label}" for value, label in labels.items())
            gone = np.isin(numbers, unknown)
            numbers[gone] = np.nan
            lost = f" {counted(gone.sum(), 'value')} labelled as unknown became missing." if unknown else ""
            self._note(f"was read as numbers, though some have labels: {pairs}.{lost}", warn=True)
        return numbers

    def _without_codes(self, numbers: Floats) -> Floats:
        numbers = numbers + 0.0  # a copy of our own, in which -0.0 is 0.0
        for code in self.missing_codes:
            if (number := as_number(code)) is not None and (found := numbers == number).any():
                self.codes_found[code] += int(found.sum())
                numbers[found] = np.nan
        if (infinite := np.isinf(numbers)).any():
            self._note(f"has {counted(infinite.sum(), 'infinite value')}, read as missing.", warn=True)
        numbers[~np.isfinite(numbers)] = np.nan
        return numbers

    def _numbers_in(self, distinct: Distinct) -> Floats | None:
        """The column as numbers, or None if it is one of categories."""
        texts, counts, is_stored = distinct.texts, distinct.counts(), ~np.isnan(distinct.stored)
        keys = pc.utf8_lower(texts)
        worded_codes = {code: _among(keys, {tidy(code).lower()}) for code in self.missing_codes}
        worded_codes = {code: found for code, found in worded_codes.items() if as_number(code) is None}
        known = ~np.logical_or.reduce([_among(keys, MISSING_WORDS), counts == 0, *worded_codes.values()])
        if self.kind is None and known.any() and not matches(texts, r"\d").any():
            return None
        numerals = Numerals(pc.if_else(known & ~is_stored, texts, ""), self.convention.chosen)
        is_infinite = matches(keys, r"^[+-]?(inf|infinity|∞)$") & known
        is_number = numerals.is_number | (is_stored & known) | is_infinite
        is_word = known & ~is_number & ~_among(keys, PLACEHOLDERS)
        if self.kind is None and known.any():
            too_long = matches(texts, r"^\d{16,}$") & ~is_stored
            is_long_id = too_long.any() and not matches(texts, r"\d[.,]\d|\de").any()
            if is_long_id or not _mostly_numbers(counts, is_number, is_word, numerals.is_bound):
                return None
        elif counts[is_word].sum() > counts[is_number].sum() and not _is_measurement(is_number, is_word):
            raise InputError(
                f"Column {quoted(self.name)} should hold numbers, but has mostly words, such as "
                f"{listed(texts.filter(is_word).to_pylist(), 3)}. Correct them, or declare them missing (--missing)."
            )
        values = np.where(is_stored & known, distinct.stored, self._parse(numerals, counts))
        values[is_infinite] = np.inf
        self.codes_found += Counter({code: int(counts[found].sum()) for code, found in worded_codes.items()})
        if (lost := known & ~is_number).any():
            self._note(
                f"holds numbers, so {counted(counts[lost].sum(), 'other value')} became missing: "
                f"{listed(texts.filter(lost).to_pylist(), 5)} (first in row {lost[distinct.codes].argmax() + 1:,}).",
                warn=bool(is_word.any()),
            )
        return values[distinct.codes]

    def _parse(self, numerals: Numerals, counts: Ints) -> Floats:
        mark, doubt = numerals.settle_mark(self.name, self.convention)
        if doubt:
            self._note(f"{doubt}. If that is wrong, set the decimal mark (--decimal).", warn=True)
        values = numerals.values(mark)
        written = numerals.texts.filter(numerals.is_number)
        self.has_decimal_commas = mark == "," and bool(matches(written, ",").any())
        self.has_thousands = not doubt and bool(matches(written, rf"\d[{'.' if mark == ',' else ','} '’]\d").any())
        if (bounds := numerals.is_bound).any():
            self.has_bounds = True
            pairs = zip(numerals.texts.filter(bounds).to_pylist()[:3], values[bounds], strict=False)
            examples = ", ".join(f"{quoted(text)} as {number_label(value)}" for text, value in pairs)
            self._note(f"has {counted(counts[bounds].sum(), 'value')} given as a bound, read as numbers: {examples}.")
        if (units := numerals.has_unit).any():
            example = f"{quoted(numerals.texts.filter(units)[0].as_py())} as {number_label(values[units][0])}"
            self._note(
                f"has {counted(counts[units].sum(), 'value')} with a per cent or currency sign, read without it: "
                f"{example}.",
                warn=bool((numerals.is_number & ~units).any()),
            )
        return values

    def _categories(self, distinct: Distinct) -> pd.Categorical:
        categories = read_categories(distinct, self.missing_codes)
        self.codes_found += categories.codes_found
        if respelt := categories.respelt:
            self._note(f"has {counted(respelt.total(), 'value')} in another letter case, read as {listed(respelt, 5)}.")
        if twins := near_twins(categories.values.categories):
            self._note(
                f"has both {listed(twins)}, read as two categories. Correct one if they are the same.", warn=True
            )
        return categories.values

    def _note(self, text: str, warn: bool = False) -> None:
        self.notes.append(Note(f"Column {quoted(self.name)} {text}", "warning" if warn else "info", self.name))


def _among(keys: pa.Array, words: frozenset[str] | set[str]) -> Mask:
    return np.asarray(pc.is_in(keys, pa.array(list(words), pa.string())), dtype=bool)


def _is_measurement(is_number: Mask, is_word: Mask) -> bool:
    return bool(is_number.sum() > max(FEW_NUMBERS, 3 * is_word.sum()))


def _mostly_numbers(counts: Ints, is_number: Mask, is_word: Mask, is_bound: Mask) -> bool:
    if 2 * is_bound.sum() >= is_number.sum():  # bands, such as "<65" and ">=65"
        return False
    numbers, words = counts[is_number].sum(), counts[is_word].sum()
    strays_allowed = max(STRAY_SHARE * numbers, 1 if numbers >= 3 else 0)
    return bool(words <= strays_allowed) or _is_measurement(is_number, is_word)
