"""Decision trees in the cohort's own units."""

from collections.abc import Iterator, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.settings import Frozen


class Leaf(Frozen):
    score: float  # in a single tree, 1 is in and 0 is out


class Split(Frozen):
    """Asks "at most `threshold`?", or "one of `categories`?", or of `numbers`; or with none, "is the value known?"."""

    column: str
    threshold: float | None = None
    strict: bool = False  # asks "below `threshold`?"
    categories: tuple[str, ...] | None = None
    numbers: tuple[float, ...] | None = Field(default=None, min_length=1)
    missing_is_yes: bool  # a category never seen in training counts as missing
    yes: "Node"
    no: "Node"

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        if sum(asked is not None for asked in (self.threshold, self.categories, self.numbers)) > 1:
            raise ValueError("a split has a threshold, categories or numbers, and only one of them")
        return self

    @model_serializer(mode="wrap")
    def _without_unused(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Only a subgroup that was typed in has a use for these fields."""
        fields: dict[str, Any] = serialise(self)
        return {name: value for name, value in fields.items() if value or name not in ("strict", "numbers")}

    @property
    def asks_if_known(self) -> bool:
        return self.threshold is None and self.categories is None and self.numbers is None

    def answers(self, values: Floats, column: Column) -> Mask:
        if self.categories is not None and isinstance(column, CategoryColumn):
            known = np.isin(values, [column.categories.index(label) for label in self.categories])
        elif self.numbers is not None:
            known = np.isin(values, self.numbers)
        elif self.threshold is not None and self.strict:
            known = values < self.threshold
        else:
            known = values <= (np.inf if self.threshold is None else self.threshold)
        return np.where(np.isnan(values), self.missing_is_yes, known)

    def branch(self, answer: bool) -> "Node":
        return self.yes if answer else self.no


Node: TypeAlias = Leaf | Split
Path: TypeAlias = tuple[tuple[Split, bool], ...]  # each question on the way down, with its answer
Place: TypeAlias = tuple[bool, ...]  # those answers alone
Split.model_rebuild()
IN, OUT = Leaf(score=1), Leaf(score=0)


def paths(node: Node, above: Path = ()) -> Iterator[tuple[Path, Leaf]]:
    """Every leaf with the way to it, "yes" first. A leaf's place in this order is its number."""
    if isinstance(node, Leaf):
        yield above, node
    else:
        yield from paths(node.yes, (*above, (node, True)))
        yield from paths(node.no, (*above, (node, False)))


def splits(node: Node) -> Iterator[Split]:
    if isinstance(node, Split):
        yield node
        yield from splits(node.yes)
        yield from splits(node.no)


def leaf_numbers(root: Node, values: Floats, columns: Sequence[Column]) -> Ints:
    position = {column.name: index for index, column in enumerate(columns)}
    numbers = np.zeros(len(values), dtype=int)
    # Not a recursive closure, whose cycle would hold `values` until the next garbage collection.
    waiting, number = [(root, np.arange(len(values)))], 0
    while waiting:
        node, rows = waiting.pop()
        if isinstance(node, Leaf):
            numbers[rows], number = number, number + 1
        else:
            index = position[node.column]
            yes = node.answers(values[rows, index], columns[index])
            waiting += [(node.no, rows[~yes]), (node.yes, rows[yes])]
    return numbers


def leaf_scores(root: Node, values: Floats, columns: Sequence[Column]) -> Floats:
    return np.array([leaf.score for _, leaf in paths(root)])[leaf_numbers(root, values, columns)]
