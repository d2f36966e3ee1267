"""Codes with labels: categories, the steps of a scale, or a measurement in which a few codes mean "no answer"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from mosic_core.common.arrays import Floats
from mosic_core.common.phrases import counted, listed
from mosic_core.reading.columns.account import Account
from mosic_core.reading.instructions import Instruction
from mosic_core.reading.raw import RawColumn
from mosic_core.reading.table import label_key
from mosic_core.reading.values.cells import Distinct, text_of
from mosic_core.reading.values.meanings import (
    MISSING_WORDS,
    PLACEHOLDERS,
    as_number,
    ends_follow_up,
    is_non_answer,
    number_label,
    tidy,
    value_key,
)
from mosic_core.reading.values.scales import is_named_as_scale, is_scale, written_codes


@dataclass
class Labelled:
    column: RawColumn
    instruction: Instruction
    account: Account

    def __post_init__(self) -> None:
        given = {text_of(code): tidy(label) for code, label in self.column.value_labels.items()}
        given |= {_spelt(code): tidy(label) for code, label in self.instruction.value_labels.items()}
        self.labels = {code: label for code, label in given.items() if label and code not in ("nan", "")}
        self.by_number = _by_number(self.labels)
        self._is_known_scale = False

    def are_categories(self, numbers: Floats) -> bool:
        """Whether most of the codes that occur have labels, and those are no scale."""
        values = [value for value in pd.unique(numbers).tolist() if value == value] if self.by_number else []
        labels = [self.by_number[value] for value in values if value in self.by_number]
        answers = sum(not self._is_absent(label) for label in labels)
        are_most = answers > (len(values) - len(labels) + answers) * 2 / 3
        return are_most and not self._is_scale()

    def as_numbers(self, numbers: Floats) -> Floats:
        """Without the codes that mean "no answer"."""
        if not self.by_number:
            return numbers
        absent = {code: label for code, label in self.by_number.items() if self._is_absent(label)}
        gone = np.isin(numbers, list(absent))
        self._note_lost(int(gone.sum()), {code: absent[code] for code in np.unique(numbers[gone]).tolist()})
        numbers = np.where(gone, np.nan, numbers)
        steps = {code: label for code, label in self.by_number.items() if code not in absent}
        if own := _by_number(self.instruction.rule_labels):  # a rule made where the same labels had other codes
            codes = {label_key(label): code for code, label in own.items()}
            if steps and all(label_key(label) in codes for label in steps.values()):
                moves = {code: codes[label_key(label)] for code, label in steps.items()}
                numbers, steps = pd.Series(numbers).map(lambda code: moves.get(code, code)).to_numpy(), own
        self.account.value_labels = {number_label(code): label for code, label in steps.items()}
        if self.instruction.kind is None and np.isin(numbers, list(steps)).any():
            remedy = self.account.read_as("categorical")
            if self._is_scale():
                self.account.note("scale", f"is a scale, read as its codes: {_pairs(steps)}.", remedy)
            else:
                text = f"was read as numbers, though some have labels: {_pairs(steps)}."
                self.account.note("value labels", text, remedy, warn=True)
        return numbers

    def as_words(self, distinct: Distinct) -> Distinct:
        """Each code replaced by its label, and "no answer" by a blank."""
        labels, texts = self.labels, distinct.texts.to_pylist() if self.labels or self.instruction.rule_labels else []
        present = [text for text, count in zip(texts, distinct.counts(), strict=False) if count and text]
        if not labels and present and all(_spelt(text) in self.instruction.rule_labels for text in present):
            labels = dict(self.instruction.rule_labels)
            if not {label_key(text) for text in present} <= set(map(label_key, labels.values())):
                text = f"holds codes, read as in the rule's cohort: {_pairs(labels)}. Check that they mean the same."
                self.account.note("value labels", text, warn=True)
        if not labels:
            return distinct
        answers = {code: label for code, label in labels.items() if not self._is_no_category(label)}
        if len(answers) < 2 <= len(labels) and all(_spelt(text) in labels for text in present):
            answers = labels  # such as "Given" and "Refused"
        codes = [text if text in labels else _spelt(text) for text in texts]
        lost = np.array([code in labels and code not in answers for code in codes]) & (distinct.counts() > 0)
        self._note_lost(int(distinct.counts()[lost].sum()), {code: labels[code] for code in np.array(codes)[lost]})
        self.account.value_labels = answers
        words = [answers.get(code, "") if code in labels else text for code, text in zip(codes, texts, strict=True)]
        return replace(distinct, texts=pa.array(words, pa.string()))

    def as_codes(self, distinct: Distinct) -> Distinct | None:
        """For a scale that the file holds as words: each word replaced by its code."""
        if self.instruction.kind == "category" or len(distinct.texts) > 100:
            return None
        texts = distinct.texts.to_pylist()
        words = [text for text in texts if label_key(text) not in MISSING_WORDS]
        steps = self.by_number or _by_number(self.instruction.rule_labels)
        if not steps and not (steps := self._own_steps(words, distinct.is_declared_category)):
            return None
        codes = {label_key(label): number_label(code) for code, label in steps.items()}
        if not any(label_key(word) in codes for word in words):
            return None
        if self.instruction.kind is None and self.by_number and not self._is_scale():
            return None
        self.by_number, self._is_known_scale = steps, True
        texts = [codes.get(label_key(text), "" if is_non_answer(text) else text) for text in texts]
        return replace(distinct, texts=pa.array(texts, pa.string()), is_declared_category=False)

    def _own_steps(self, words: list[str], is_declared: bool) -> dict[float, str]:
        """The codes that the words spell out, or else their places in a declared order."""
        title, is_asked = self.account.title, self.instruction.kind == "number"
        is_ordinal, cells = self.column.is_ordinal, self.column.cells
        # pandas calls all of Stata's labels ordered, so its word alone is not enough.
        is_ordered = is_ordinal or (is_declared and isinstance(cells, pd.Series) and cells.cat.ordered)
        if steps := written_codes(words):
            is_numbered = all(label[0] in "-0123456789" for label in steps.values())
            are_bare = all(label == number_label(code) for code, label in steps.items())
            is_scaled = is_ordinal or (is_numbered and is_named_as_scale(title) and (is_ordered or not are_bare))
            return steps if is_scaled or (is_asked and not are_bare) else {}
        steps = dict(enumerate((word for word in words if not is_non_answer(word)), start=1)) if is_ordered else {}
        if any(as_number(word) is not None for word in words) or not is_scale(title, steps, is_ordinal or is_asked):
            return {}
        if is_named_as_scale(title):
            text = (
                "has steps in order but no codes, so they were numbered from 1. Compare it with its words in a limit."
            )
            self.account.note("scale", text, warn=True)
        return {float(code): label for code, label in steps.items()}

    def _is_scale(self) -> bool:
        if self._is_known_scale or self.instruction.edition == 1:
            return self._is_known_scale
        return is_scale(self.account.title, self.by_number, self.column.is_ordinal)

    def _is_absent(self, label: str) -> bool:
        key = label_key(label)
        if key in MISSING_WORDS or key in PLACEHOLDERS or key in map(label_key, self.instruction.missing_codes):
            return True
        return self.instruction.edition > 1 and is_non_answer(label)

    def _is_no_category(self, label: str) -> bool:
        """Loss to follow-up stays a category, since with a follow-up time it is censoring."""
        is_known = label_key(label) in map(label_key, self.instruction.rule_categories)
        return self.instruction.edition > 1 and is_non_answer(label) and not ends_follow_up(label) and not is_known

    def _note_lost(self, count: int, labels: Mapping[float, str] | Mapping[str, str]) -> None:
        if count:
            text = f"has {counted(count, 'value')} labelled as no answer, read as missing: {_pairs(labels)}."
            self.account.note("no answer", text)


def _spelt(code: str) -> str:
    """One spelling for "1", "01" and "1.0"."""
    return tidy(code) if as_number(code) is None else value_key(code)


def _by_number(labels: Mapping[str, str]) -> dict[float, str]:
    return dict(sorted((number, label) for code, label in labels.items() if (number := as_number(code)) is not None))


def _pairs(labels: Mapping[float, str] | Mapping[str, str]) -> str:
    return listed(f"{text_of(code)} = {label}" for code, label in labels.items())
