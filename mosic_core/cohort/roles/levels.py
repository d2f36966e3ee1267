"""The few values of a treatment or an outcome, and which of them the user means."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from mosic_core.common.arrays import Ints
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import Table, kind_of, label_key
from mosic_core.reading.values.meanings import as_number, coded, tidy, truth_of, value_key


@dataclass(frozen=True, eq=False)
class Levels:
    about: str  # how a message names the column
    labels: list[str]
    codes: Ints  # each row's place in `labels`, or -1
    numbers: list[float | None]  # the code behind each label, if the file has one
    number_of: Callable[[str], float | None]  # the code that a text of the user's stands for

    @property
    def has_blanks(self) -> bool:
        return bool((self.codes < 0).any())

    @property
    def yes(self) -> int | None:
        """The place of "yes", if the values are yes and no."""
        truths = [truth_of(label) for label in self.labels]
        return truths.index(True) if len(truths) == 2 and set(truths) == {True, False} else None

    def default(self, likely: Collection[str]) -> int | None:
        """If the user names no value: "yes", or the label of 1 beside that of 0 unless another is more `likely`."""
        if self.yes is None and len(self.numbers) == 2 and set(self.numbers) == {0, 1}:
            place = self.numbers.index(1)
            return place if not likely or self.labels[place] in likely else None
        return self.yes

    def place(self, wanted: str, option: str) -> int:
        for key in (label_key, value_key):
            keys = [key(label) for label in self.labels]
            if key(tidy(wanted)) in keys:
                return keys.index(key(tidy(wanted)))
        if (number := self.number_of(wanted)) is not None and number in self.numbers:
            return self.numbers.index(number)
        if self.yes is not None and (truth := truth_of(wanted)) is not None:
            return self.yes if truth else 1 - self.yes
        doses = [place for place, label in enumerate(self.labels) if re.match(rf"{re.escape(wanted)} ?[^\W\d]", label)]
        if as_number(wanted) is not None and len(doses) == 1:  # 5 for "5 mg"
            return doses[0]
        raise InputError(
            f"{self.about} has no value {quoted(wanted)}. Choose from {listed(self.labels, 20)} ({option})."
        )

    def places(self, wanted: tuple[str, ...], option: str) -> list[int]:
        return sorted({self.place(value, option) for value in wanted})


def levels_in(table: Table, name: str, role: str, blank_is_no: bool = False) -> Levels | None:
    """None if there are too many. Different spellings of yes and of no ("Y", "Yes", "1") are taken as two values."""
    found = coded(table.frame[name], MAX_CATEGORIES)
    if found is None:
        return None
    labels, codes = found
    truths = [truth_of(label) for label in labels]
    if blank_is_no and labels and (codes < 0).any():
        if False not in truths:
            labels, truths = [*labels, "0" if "1" in labels else "No"], [*truths, False]
        codes = np.where(codes < 0, truths.index(False), codes)
    if len(labels) > 2 and set(truths) == {True, False}:
        labels = [max((label for label in labels if truth_of(label) is truth), key=len) for truth in (False, True)]
        codes = np.where(codes < 0, -1, np.array(truths, dtype=int)[codes])
    number_of = partial(table.glossary.code, name)
    numbers = [number_of(label) for label in labels]
    if kind_of(table.frame[name]) == "number":
        words = table.value_labels.get(name, {})
        labels = [words.get(label, label) for label in labels]
    return Levels(f"The {role} column {quoted(name)}", labels, codes, numbers, number_of)
