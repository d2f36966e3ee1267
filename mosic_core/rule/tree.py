"""Decision trees in the cohort's own units."""

from collections.abc import Iterator, Sequence
from typing import Self, TypeAlias

import numpy as np
from pydantic import model_validator

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.settings import Frozen


class Leaf(Frozen):
    score: float  # in a single tree, 1 is in and 0 is out


class Split(Frozen):
    """Asks "at most `threshold`?", or "one of `categories`?", or with neither, "is the value known?"."""

    column: str
    threshold: float | None = None
    categories: tuple[str, ...] | None = None
    missing_is_yes: bool  # a category never seen in training counts as missing
    yes: "Node"
    no: "Node"

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        if self.threshold is not None and self.categories is not None:
            raise ValueError("a split has a threshold or categories, not both")
        return self

    def answers(self, values: Floats, column: Column) -> Mask:
        if self.categories is not None and isinstance(column, CategoryColumn):
            known = np.isin(values, [column.categories.index(label) for label in self.categories])
        else:
            known = values <= (np.inf if self.threshold is None else self.threshold)
        return np.where(np.isnan(values), self.missing_is_yes, known)


Node: TypeAlias = Leaf | Split
Path: TypeAlias = tuple[tuple[Split, bool], ...]  # each question on the way down, with its answer
Split.model_rebuild()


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

    def descend(node: Node, rows: Ints, first: int) -> int:
        if isinstance(node, Leaf):
            numbers[rows] = first
            return first + 1
        index = position[node.column]
        yes = node.answers(values[rows, index], columns[index])
        return descend(node.no, rows[~yes], descend(node.yes, rows[yes], first))

    descend(root, np.arange(len(values)), 0)
    return numbers


def leaf_scores(root: Node, values: Floats, columns: Sequence[Column]) -> Floats:
    return np.array([leaf.score for _, leaf in paths(root)])[leaf_numbers(root, values, columns)]
