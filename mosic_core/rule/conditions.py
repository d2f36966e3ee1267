"""A condition in the limit language as a tree with the same members."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeAlias

import numpy as np

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.limits.conditions import Compare, Condition, IsMissing, Joined, Not, OneOf, Test, tests_in
from mosic_core.limits.parser import parse_condition
from mosic_core.reading.names import find_name
from mosic_core.reading.table import label_key
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import IN, OUT, Node, Split

_MOST_QUESTIONS, _MOST_DEPTH = 255, 30


def criteria_from(text: str, columns: Sequence[Column], condition: Condition | None = None) -> Tree:
    """The tree whose members are those known to meet the condition. Raises InputError if there can be none.

    `condition` is the text as bound to a table, where it names a scale's values by their labels.
    """
    condition = condition or parse_condition(text)
    try:
        return Tree(root=_Builder(condition, columns).tree())
    except InputError as error:
        raise InputError(f"The subgroup {quoted(text, 120)} cannot be used. {error}") from None


@dataclass(frozen=True, eq=False)
class _Demand:
    """A test, negated or not, with the question that settles it and the cases of its column that satisfy it."""

    question: Split
    satisfied: Mask


@dataclass(frozen=True, eq=False)
class _Group:
    all_needed: bool
    parts: tuple["_Formula", ...]


_Formula: TypeAlias = bool | _Demand | _Group
_Possible: TypeAlias = Mapping[str, Mask]  # the cases of each column that can reach a node


class _Builder:
    """Asks the condition's tests in turn, until each way down is settled.

    A column has few cases that the condition can tell apart: each category, or each number named and the gaps between
    them; and last, missing. So what is known on the way down is a mask over cases, and no question is asked twice.
    """

    def __init__(self, condition: Condition, columns: Sequence[Column]) -> None:
        self.condition, self.by_name = condition, {column.name: column for column in columns}
        self.questions = {test: self._question(test) for test in tests_in(condition)}
        self.cases = {name: self._cases(name) for name in {split.column for split in self.questions.values()}}
        self.asked = count(1)

    def tree(self) -> Node:
        possible = {name: np.ones(len(cases), dtype=bool) for name, cases in self.cases.items()}
        return self._node(_settled(self._formula(self.condition, True), possible), possible, 1)

    def _node(self, formula: _Formula, possible: _Possible, depth: int) -> Node:
        if isinstance(formula, bool):
            return IN if formula else OUT
        if next(self.asked) > _MOST_QUESTIONS or depth > _MOST_DEPTH:
            raise InputError("As a tree it would have too many questions. Make it simpler.")
        first = next(_demands(formula)).question
        name, options = first.column, []
        # Missing values go to whichever side leaves least to ask.
        for missing_is_yes in (False,) if first.asks_if_known else (False, True):
            question = first.model_copy(update={"missing_is_yes": missing_is_yes})
            yes = self._answers(question)
            sides = [{**possible, name: possible[name] & side} for side in (yes, ~yes)]
            if all(side[name].any() for side in sides):
                options.append((question, sides, [_settled(formula, side) for side in sides]))
        question, sides, left = min(options, key=lambda option: sum(len([*_demands(each)]) for each in option[2]))
        if_yes, if_no = (self._node(each, side, depth + 1) for each, side in zip(left, sides, strict=True))
        return if_yes if if_yes == if_no else question.model_copy(update={"yes": if_yes, "no": if_no})

    def _formula(self, condition: Condition, wanted: bool) -> _Formula:
        if isinstance(condition, Not):
            return self._formula(condition.part, not wanted)
        if isinstance(condition, Joined):
            return _Group((condition.word == "and") == wanted, tuple(self._formula(p, wanted) for p in condition.parts))
        question = self.questions[condition]
        if isinstance(condition, IsMissing):
            return _Demand(question, self._answers(question) != wanted)
        reversed_ = isinstance(condition, Compare) and condition.relation in (">", ">=")
        known = ~np.isnan(self.cases[question.column])
        return _Demand(question, (self._answers(question) == (wanted != reversed_)) & known)

    def _answers(self, question: Split) -> Mask:
        return question.answers(self.cases[question.column], self.by_name[question.column])

    def _cases(self, name: str) -> Floats:
        column = self.by_name[name]
        if isinstance(column, CategoryColumn):
            return np.append(np.arange(len(column.categories)), np.nan)
        own = [split for split in self.questions.values() if split.column == name]
        named = np.array([number for split in own for number in split.numbers or (split.threshold or 0.0,)])
        return np.concatenate([np.nextafter(named, -np.inf), named, np.nextafter(named, np.inf), [np.nan]])

    def _question(self, test: Test) -> Split:
        name = find_name(test.column, list(self.by_name))
        if name is None:
            raise InputError(
                f"A rule can ask only about covariates, and {quoted(test.column)} is not one. "
                f"{did_you_mean(test.column, self.by_name, 'covariates')}"
            )
        column, question = self.by_name[name], Split(column=name, missing_is_yes=False, yes=IN, no=OUT)
        if isinstance(test, IsMissing):
            return question
        if isinstance(column, CategoryColumn):
            if isinstance(test, Compare):
                raise InputError(f"{quoted(name)} holds categories, not numbers. Test it with == or in (…).")
            return question.but(categories=_categories(test, column))
        if isinstance(test, Compare):
            return question.but(threshold=test.number, strict=test.relation in ("<", ">="))
        if words := [value.text for value in test.values if value.number is None]:
            raise InputError(f"{quoted(name)} holds numbers, so compare it with one, not with {quoted(words[0])}.")
        return question.but(numbers=tuple(dict.fromkeys(value.number for value in test.values)))


def _categories(test: OneOf, column: CategoryColumn) -> tuple[str, ...]:
    known = {label_key(label) for label in column.categories}
    if unknown := [value.text for value in test.values if label_key(value.text) not in known]:
        raise InputError(
            f"Among the training patients, {quoted(column.name)} has no category {quoted(unknown[0])} of its own. "
            f"{did_you_mean(unknown[0], column.categories, 'categories')}"
        )
    named = {label_key(value.text) for value in test.values}
    return tuple(label for label in column.categories if label_key(label) in named)


def _settled(formula: _Formula, possible: _Possible) -> _Formula:
    """Without the parts whose truth is known by now."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, _Demand):
        satisfied = formula.satisfied[possible[formula.question.column]]
        return bool(satisfied.any()) if satisfied.all() or not satisfied.any() else formula
    parts = [_settled(part, possible) for part in formula.parts]
    if (not formula.all_needed) in parts:
        return not formula.all_needed
    unsettled = tuple(part for part in parts if not isinstance(part, bool))
    # Tests of one column may settle it between them, as "x < 5 or x is missing" can.
    join, demands = np.all if formula.all_needed else np.any, [part for part in unsettled if isinstance(part, _Demand)]
    for name in {demand.question.column for demand in demands}:
        together = join([demand.satisfied for demand in demands if demand.question.column == name], axis=0)
        if (together[possible[name]] != formula.all_needed).all():
            return not formula.all_needed
    return replace(formula, parts=unsettled) if unsettled else formula.all_needed


def _demands(formula: _Formula) -> Iterator[_Demand]:
    if isinstance(formula, _Demand):
        yield formula
    elif isinstance(formula, _Group):
        for part in formula.parts:
            yield from _demands(part)
