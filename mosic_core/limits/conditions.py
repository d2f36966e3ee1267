"""Conditions on a patient, in three-valued logic: 1 is true, 0 is false and 0.5 is unknown, as NULL is in SQL."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats
from mosic_core.common.phrases import quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.reading.table import kind_of, label_key

UNKNOWN = 0.5
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Value:
    """A literal as typed, and as a number if it is one."""

    text: str
    number: float | None


@dataclass(frozen=True)
class Compare:
    column: str
    relation: str  # a key of ORDERINGS
    number: float


@dataclass(frozen=True)
class OneOf:
    column: str
    values: tuple[Value, ...]


@dataclass(frozen=True)
class IsMissing:
    column: str


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class Joined:
    word: Literal["and", "or"]
    parts: tuple["Condition", ...]


Test: TypeAlias = Compare | OneOf | IsMissing
Condition: TypeAlias = Test | Not | Joined


def tests_in(condition: Condition) -> Iterator[Test]:
    if isinstance(condition, Not):
        yield from tests_in(condition.part)
    elif isinstance(condition, Joined):
        for part in condition.parts:
            yield from tests_in(part)
    else:
        yield condition


def truth(condition: Condition, frame: pd.DataFrame) -> Floats:
    if isinstance(condition, Not):
        return 1 - truth(condition.part, frame)
    if isinstance(condition, Joined):
        join = np.minimum if condition.word == "and" else np.maximum
        return join.reduce([truth(part, frame) for part in condition.parts])
    column = frame[condition.column]
    missing = column.isna().to_numpy()
    if isinstance(condition, IsMissing):
        return missing.astype(float)
    if isinstance(condition, Compare):
        holds = ORDERINGS[condition.relation](column, condition.number)
    elif kind_of(column) == "number":
        holds = column.isin([value.number for value in condition.values])
    else:
        keys = {label_key(value.text) for value in condition.values}
        holds = column.isin([label for label in column.cat.categories if label_key(label) in keys])
    return np.where(missing, UNKNOWN, holds.to_numpy(dtype=float))


def check_condition(condition: Condition, frame: pd.DataFrame) -> None:
    """Refuse a condition that would silently match nobody, such as one with a misspelt category."""
    for test in tests_in(condition):
        if isinstance(test, Compare):
            numeric_column(frame, test.column)
            continue
        column = _column(frame, test.column)
        for value in test.values if isinstance(test, OneOf) else ():
            if kind_of(column) == "number":
                if value.number is None:
                    raise InputError(f"“{test.column}” holds numbers, so compare it with one, not with “{value.text}”.")
            elif label_key(value.text) not in {label_key(label) for label in column.cat.categories}:
                known = column.cat.categories
                raise InputError(
                    f"{quoted(test.column)} is never {quoted(value.text)}. {did_you_mean(value.text, known, 'values')}"
                )


def numeric_column(frame: pd.DataFrame, name: str) -> pd.Series:
    column = _column(frame, name)
    if kind_of(column) != "number":
        raise InputError(f"“{name}” holds categories, not numbers. Test it with == or in (…), inside share or exclude.")
    return column


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    if name not in frame:
        raise InputError(f"The cohort has no column {quoted(name)}. {did_you_mean(name, frame.columns, 'columns')}")
    return frame[name]
