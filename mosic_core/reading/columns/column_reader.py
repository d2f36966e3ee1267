"""Decide whether a column holds numbers or categories, and read it as that."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.reading.columns.account import Account, Column
from mosic_core.reading.columns.encoded import as_typed
from mosic_core.reading.columns.labelled import Labelled
from mosic_core.reading.columns.one_unit import to_rules_unit
from mosic_core.reading.columns.written_numbers import WrittenNumbers
from mosic_core.reading.instructions import Instruction, Instructions
from mosic_core.reading.raw import RawColumn
from mosic_core.reading.table import Note
from mosic_core.reading.values import cells, codes, times
from mosic_core.reading.values.categories import near_twins, read_categories
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import as_number, number_label, tidy
from mosic_core.reading.values.numerals import Convention
from mosic_core.reading.values.pairs import split_pairs
from mosic_core.reading.values.scales import written_codes
from mosic_core.reading.values.units import split_heading, unit_named


def read_column(column: RawColumn, instructions: Instructions, convention: Convention) -> list[Column]:
    """Usually one column, but two for "120/80"."""
    return _ColumnReader(column, instructions.of(column.name), instructions, convention).read()


class _ColumnReader:
    def __init__(self, column: RawColumn, instruction: Instruction, others: Instructions, convention: Convention):
        self.instruction, self.others, self.convention = instruction, others, convention
        self.kind, self.is_current = instruction.kind, instruction.edition > 1
        self.may_guess = self.is_current and self.kind is None
        if self.is_current and self.kind != "category":
            column = times.with_stored_times(column, self.kind == "number")
            column = column if instruction.rule_labels else as_typed(column, self.kind == "number")
        self.column = column
        label, unit = split_heading(tidy(column.label or ""))
        heading, heading_unit = split_heading(column.name, after_comma=True)
        unit = (column.unit and (unit_named(column.unit) or tidy(column.unit))) or unit or heading_unit
        label = label or (heading if heading_unit else "")
        is_date = column.is_date if instruction.is_date is None else instruction.is_date
        self.account = Account(instruction.name, label or None, unit, is_date=is_date, part_of=column.part_of)
        self.labelled = Labelled(column, instruction, self.account)

    def read(self) -> list[Column]:
        numbers = cells.stored_numbers(self.column.cells)
        if numbers is not None:
            return [self._from_numbers(numbers)]
        if self.kind != "category":
            numbers = cells.plain_numbers(self.column.cells, self.convention.mark == ".")
        if numbers is not None and not self._are_codes(numbers, codes.has_leading_zeros(self.column.cells, numbers)):
            return [self._measured(self._without_codes(numbers))]
        distinct = cells.distinct_cells(self.column.cells)
        return (self._from_texts(distinct) if numbers is None else None) or [self._categories(distinct)]

    def _from_numbers(self, numbers: Floats) -> Column:
        numbers = self._without_codes(numbers)
        if self.column.calendar and self.kind != "number":
            dates, is_impossible = times.as_dates(numbers, self.column.calendar)
            if is_impossible.any():
                text = f"has {counted(is_impossible.sum(), 'impossible date')}, read as missing"
                self.account.note("date", f"{text} (first in row {is_impossible.argmax() + 1:,}).", warn=True)
            return self._categories(cells.distinct_cells(dates))
        if self.kind == "category" or self._are_codes(numbers, is_padded=False):
            return self._categories(cells.distinct_numbers(numbers))
        return self._measured(numbers)

    def _from_texts(self, distinct: Distinct) -> list[Column] | None:
        """None for categories."""
        if self.is_current:
            distinct = self.labelled.as_codes(distinct) or distinct
        elif self.column.value_labels:
            distinct = self.labelled.as_words(distinct)
        if self.kind == "category" or (self.kind is None and distinct.is_declared_category):
            return None
        if self.may_guess and codes.are_diagnoses(self.account.name, distinct.texts):
            return None
        trial = deepcopy(self.account)  # its notes count only if the column does hold numbers
        written = WrittenNumbers(distinct, self.instruction, self.convention, trial)
        if self.is_current and (parts := self._from_pairs(written)):
            return parts
        if (values := written.read()) is None:
            return None
        numbers = values[distinct.codes]
        if not trial.has_extras and self._are_codes(numbers, codes.has_leading_zeros(distinct.texts, values)):
            return None
        self.account = self.labelled.account = trial
        return [self._measured(self._without_codes(numbers)), *written.set_apart]

    def _from_pairs(self, written: WrittenNumbers) -> list[Column]:
        distinct, others = written.distinct, self.others
        pairs = split_pairs(
            self.column, distinct, written.is_value, self.kind == "number", lambda name: bool(others.needed_as(name))
        )
        if pairs is None:
            return []
        columns: list[Column] = []
        for part in pairs.parts:
            own = others.of(part.name)
            missing_codes = tuple(dict.fromkeys(self.instruction.missing_codes + own.missing_codes))
            own = replace(own, kind=own.kind or "number", missing_codes=missing_codes)
            columns += _ColumnReader(part, own, others, self.convention).read()
        for _, account in columns:
            account.has_extras = True
        first, counts = columns[0][1], written.counts
        example = quoted(distinct.texts[int(pairs.is_pair.argmax())].as_py())
        names = " and ".join(quoted(account.name) for _, account in columns)
        how = f"as {names}" if len(columns) > 1 else "as the first number"
        text = f"Column {quoted(self.column.name)} has two numbers in a cell, such as {example}, and was read {how}."
        first.notes.insert(0, Note(text, "info", first.name, "pair"))
        if (lost := written.is_value & ~pairs.is_read).any():
            strays = listed(distinct.texts.filter(lost).to_pylist(), 5)
            first.note(
                "stray words", f"lacks {counted(counts[lost].sum(), 'value')} written otherwise: {strays}.", warn=True
            )
        return columns

    def _are_codes(self, numbers: Floats, is_padded: bool) -> bool:
        if self.kind is not None or self.account.is_date:
            return False
        if self.labelled.by_number:
            return self.labelled.are_categories(numbers)
        account = self.account
        verdict = codes.judge_numbers(account.name, numbers, is_padded) if self.may_guess and not account.unit else None
        if verdict == "codes":
            account.note(
                "codes", "holds codes rather than amounts, and was read as categories.", account.read_as("numeric")
            )
        elif verdict == "perhaps":
            text = "was read as numbers. If they are codes, as for hospitals, say so (--categorical)."
            account.note("codes", text, account.read_as("categorical"))
        return verdict == "codes"

    def _measured(self, numbers: Floats) -> Column:
        account = self.account
        numbers = to_rules_unit(self.labelled.as_numbers(numbers), self.instruction, account)
        if self.may_guess and not account.is_date and not account.unit and times.count_dates(account.title, numbers):
            account.is_date = True
            text = (
                f"holds numbers such as {number_label(float(np.nanmax(numbers)))}, which is how software counts dates."
            )
            account.note("date", text, account.read_as("numeric"))
        return numbers, account

    def _without_codes(self, numbers: Floats) -> Floats:
        numbers = numbers + 0.0  # a copy of our own, in which -0.0 is 0.0
        for code in self.instruction.missing_codes:
            if (number := as_number(code)) is not None and (found := numbers == number).any():
                self.account.codes_found[code] += int(found.sum())
                numbers[found] = np.nan
        if (infinite := np.isinf(numbers)).any():
            self.account.note(
                "infinite", f"has {counted(infinite.sum(), 'infinite value')}, read as missing.", warn=True
            )
        numbers[~np.isfinite(numbers)] = np.nan
        return numbers

    def _categories(self, distinct: Distinct) -> Column:
        account, instruction = self.account, self.instruction
        distinct = self.labelled.as_words(distinct)
        verbatim = self.is_current and codes.zeros_matter(account.name, distinct.texts)
        categories = read_categories(distinct, instruction.missing_codes, verbatim, instruction.rule_categories)
        labels = categories.values.categories
        account.codes_found += categories.codes_found
        if account.unit:  # it is part of what the categories mean
            account.label, account.unit = tidy(self.column.label or "") or None, None
        if not account.value_labels and len(labels) <= 10 and labels.str.contains(r"\D").any():
            account.value_labels = {number_label(code): label for code, label in written_codes(labels.tolist()).items()}
        if respelt := categories.respelt:
            text = f"has {counted(respelt.total(), 'value')} in another letter case, read as {listed(respelt, 5)}."
            account.note("spelling", text)
        if twins := near_twins(labels):
            text = f"has both {listed(twins)}, read as two categories. Correct one if they are the same."
            account.note("spelling", text, warn=True)
        return categories.values, account
