"""Whether a column of text holds numbers, and their values."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.columns.account import Account, Column
from mosic_core.reading.columns.one_unit import to_one_unit
from mosic_core.reading.instructions import Instruction
from mosic_core.reading.values.amounts import Amounts, split_amounts
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import MISSING_WORDS, PLACEHOLDERS, as_number, number_label, tidy
from mosic_core.reading.values.numerals import MARK_FIXES, Convention, Numerals, matches
from mosic_core.reading.values.times import written_hours

STRAY_SHARE = 0.02  # of cells that may be words in a column with few distinct numbers
FEW_NUMBERS = 10  # up to this many distinct numbers can be codes beside words, as in 1, 2, 3a, 3b
_FEW_AMOUNTS = 6  # up to this many can be the names of arms or bands, as in "5 mg", "10 mg"


@dataclass
class WrittenNumbers:
    distinct: Distinct
    instruction: Instruction
    convention: Convention
    account: Account

    def __post_init__(self) -> None:
        self.counts, self.keys = self.distinct.counts(), pc.utf8_lower(self.distinct.texts)
        worded = (code for code in self.instruction.missing_codes if as_number(code) is None)
        self.worded_codes = {code: _among(self.keys, {tidy(code).lower()}) for code in worded}
        absent = [_among(self.keys, MISSING_WORDS), self.counts == 0, *self.worded_codes.values()]
        self.is_known: Mask = ~np.logical_or.reduce(absent)
        self.is_value = self.is_known & ~_among(self.keys, PLACEHOLDERS)
        self.set_apart: list[Column] = []  # values in a unit that cannot be converted

    def read(self) -> Floats | None:
        """Each distinct text's number, or None if the column is one of categories."""
        texts, counts, known = self.distinct.texts, self.counts, self.is_known
        is_stored, may_be_words = ~np.isnan(self.distinct.stored), self.instruction.kind is None and known.any()
        if may_be_words and not matches(texts, r"\d").any():
            return None
        if (hours := self._durations()) is not None:
            return self._with_losses(hours, ~np.isnan(hours))
        numerals = Numerals(pc.if_else(known & ~is_stored, texts, ""), self.convention.chosen)
        is_infinite = matches(self.keys, r"^[+-]?(inf|infinity|∞)$") & known
        is_plain = (is_stored & known) | is_infinite
        amounts = self._amounts(numerals, numerals.is_number | is_plain)
        if amounts:
            numerals = Numerals(amounts.numbers, self.convention.chosen)
        is_number = numerals.is_number | is_plain
        is_word = self.is_value & ~is_number
        if may_be_words:
            too_long = matches(texts, r"^\d{16,}$") & ~is_stored
            is_long_id = too_long.any() and not matches(texts, r"\d[.,]\d|\de").any()
            if is_long_id or not _mostly_numbers(counts, is_number, is_word, numerals.is_bound):
                return None
        elif counts[is_word].sum() > counts[is_number].sum() and not _is_measurement(is_number, is_word):
            raise InputError(
                f"Column {quoted(self.account.name)} should hold numbers, but has mostly words, such as "
                f"{listed(texts.filter(is_word).to_pylist(), 3)}. Correct them, or declare them missing (--missing)."
            )
        values = np.where(is_stored & known, self.distinct.stored, self._parse(numerals))
        values[is_infinite] = np.inf
        if amounts:
            self._drop_codes(values)  # before a conversion disguises them
            values, self.set_apart = to_one_unit(values, amounts, self.distinct, self.instruction, self.account)
        return self._with_losses(values, is_number)

    def _durations(self) -> Floats | None:
        if self.instruction.edition == 1:
            return None
        texts, account = self.distinct.texts, self.account
        hours = written_hours(account.title, texts, self.is_value, self.instruction.kind == "number")
        if hours is not None:
            place = int(np.nanargmax(hours))
            example = f"{quoted(texts[place].as_py())} as {hours[place]:.4g}"
            is_doubtful = not matches(texts, r":\d\d:|day").any()  # it could be minutes and seconds
            account.unit, account.has_extras = "h", True
            account.note("duration", f"holds durations, read as hours: {example}.", warn=is_doubtful)
        return hours

    def _amounts(self, numerals: Numerals, is_number: Mask) -> Amounts | None:
        is_word = self.is_value & ~is_number
        if self.instruction.edition == 1 or not is_word.any():
            return None
        stated = self.account.unit or self.instruction.rule_unit
        amounts = split_amounts(numerals.texts, is_word, bool(is_number.any()), stated)
        if not (is_amount := amounts.was_split).any():
            return None
        different = (is_number | is_amount).sum()
        is_varied = different > _FEW_AMOUNTS or 2 * different > self.counts[is_number | is_amount].sum() > 1
        are_strays = self.counts[is_amount].sum() <= STRAY_SHARE * self.counts[is_number].sum()
        return amounts if self.instruction.kind or is_varied or are_strays or self.account.unit else None

    def _drop_codes(self, values: Floats) -> None:
        for code in self.instruction.missing_codes:
            if (found := values == as_number(code)).any():
                self.account.codes_found[code] += int(self.counts[found].sum())
                values[found] = np.nan

    def _with_losses(self, values: Floats, is_number: Mask) -> Floats:
        counts, lost = self.counts, self.is_known & ~is_number
        self.account.codes_found += Counter({code: int(counts[at].sum()) for code, at in self.worded_codes.items()})
        if lost.any():
            has_words = bool((lost & self.is_value).any())
            self.account.note(
                "stray words",
                f"holds numbers, so {counted(counts[lost].sum(), 'other value')} became missing: "
                f"{listed(self.distinct.texts.filter(lost).to_pylist(), 5)} (first in row "
                f"{lost[self.distinct.codes].argmax() + 1:,}).",
                *([self.account.read_as("categorical")] if has_words and is_number.sum() <= 3 * FEW_NUMBERS else []),
                warn=has_words,
            )
        return values

    def _parse(self, numerals: Numerals) -> Floats:
        account, counts = self.account, self.counts
        mark, doubt = numerals.settle_mark(account.name, self.convention)
        if doubt:
            remedy = f"{doubt}. If that is wrong, set the decimal mark (--decimal)."
            account.note("decimal mark", remedy, *MARK_FIXES, warn=True)
        values = numerals.values(mark)
        written = numerals.texts.filter(numerals.is_number)
        account.has_decimal_commas = mark == "," and bool(matches(written, ",").any())
        account.has_thousands = not doubt and bool(matches(written, rf"\d[{'.' if mark == ',' else ','} '’]\d").any())
        if (bounds := numerals.is_bound).any():
            account.has_extras = True
            pairs = zip(numerals.texts.filter(bounds).to_pylist()[:3], values[bounds], strict=False)
            examples = ", ".join(f"{quoted(text)} as {number_label(value)}" for text, value in pairs)
            account.note(
                "bound", f"has {counted(counts[bounds].sum(), 'value')} given as a bound, read as numbers: {examples}."
            )
        if (signed := numerals.has_unit).any():
            texts = numerals.texts.filter(signed)
            signs = pc.unique(pc.replace_substring_regex(texts, "[^%$€£¥]", "")).to_pylist()
            account.has_extras = True
            account.unit = signs[0] if len(signs) == 1 else account.unit
            account.note(
                "unit",
                f"has {counted(counts[signed].sum(), 'value')} with a per cent or currency sign ({listed(signs)}), "
                f"read without it: {quoted(texts[0].as_py())} as {number_label(values[signed][0])}.",
                warn=bool((numerals.is_number & ~signed).any()) or len(signs) > 1,
            )
        return values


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
