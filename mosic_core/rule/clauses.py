"""Readable clauses about overlap. Each puts outside the rule those who are known to meet its condition."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mosic_core.common.arrays import Mask
from mosic_core.limits.conditions import Compare, Condition, OneOf, tests_in, truth
from mosic_core.limits.parser import parse_condition
from mosic_core.reading.table import Kind
from mosic_core.settings import Frozen


class OverlapClause(Frozen):
    """A region of the covariates in which one arm is absent, so that nothing can be learnt there."""

    condition: str  # in the limit language
    absent: Literal["treated", "untreated"]
    patients: int = Field(ge=0)  # in the region
    exceptions: int = Field(default=0, ge=0)  # of those, how many were in the absent arm after all


class Bedside(Frozen):
    """What stands in for the overlap gate where its columns are not at hand. Often nothing is needed."""

    clauses: tuple[str, ...] = ()  # conditions in the limit language
    outside_gate: float = Field(ge=0, le=1)  # the share of its training members whom the exact gate turns away


def clear_of(conditions: Iterable[str], frame: pd.DataFrame) -> Mask:
    """Who is not known to meet any of the conditions."""
    clear = np.ones(len(frame), dtype=bool)
    for text in conditions:
        clear &= truth(parse_condition(text), frame) < 1
    return clear


def columns_in(conditions: Iterable[str]) -> set[str]:
    return {test.column for text in conditions for test in tests_in(parse_condition(text))}


def check_kinds(condition: Condition, text: str, kinds: Mapping[str, Kind]) -> None:
    for test in tests_in(condition):
        numeric = isinstance(test, Compare)
        textual = isinstance(test, OneOf) and any(value.number is None for value in test.values)
        suitable = ["number"] if numeric else ["category"] if textual else ["number", "category"]
        if kinds.get(test.column) not in suitable:
            raise ValueError(f"“{text}” does not match the rule's columns")
