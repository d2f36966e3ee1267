"""The learnt part of a rule, for each backbone. A patient meets the criteria when `score` exceeds `cutoff`."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mosic_core.cohort.design import CategoryColumn, Column, design_of
from mosic_core.common.arrays import Floats
from mosic_core.rule.tree import Node, leaf_scores, splits
from mosic_core.settings import Frozen

_BLOCK = 50_000  # rows scored at a time, to bound memory


class Tree(Frozen):
    kind: Literal["tree"] = "tree"
    root: Node

    @property
    def cutoff(self) -> float:
        return 0.5

    def score(self, values: Floats, columns: Sequence[Column]) -> Floats:
        return leaf_scores(self.root, values, columns)

    def uses(self, columns: Sequence[Column]) -> set[str]:
        return _split_columns([self.root], columns)


class Forest(Frozen):
    kind: Literal["forest"] = "forest"
    roots: tuple[Node, ...] = Field(min_length=1)
    cutoff: float

    def score(self, values: Floats, columns: Sequence[Column]) -> Floats:
        return np.sum([leaf_scores(root, values, columns) for root in self.roots], axis=0)

    def uses(self, columns: Sequence[Column]) -> set[str]:
        return _split_columns(self.roots, columns)


class Network(Frozen):
    """`relu(design · hiddenᵀ + bias) · output`."""

    kind: Literal["mlp"] = "mlp"
    hidden: tuple[tuple[float, ...], ...] = Field(min_length=1)
    bias: tuple[float, ...]
    output: tuple[float, ...]
    cutoff: float

    def score(self, values: Floats, columns: Sequence[Column]) -> Floats:
        hidden, bias, output = np.array(self.hidden).T, np.array(self.bias), np.array(self.output)
        scores = np.empty(len(values))
        for start in range(0, len(values), _BLOCK):
            design = design_of(values[start : start + _BLOCK], columns, np.float64)
            scores[start : start + _BLOCK] = np.maximum(design @ hidden + bias, 0) @ output
        return scores

    def uses(self, columns: Sequence[Column]) -> set[str]:
        width = sum(column.width for column in columns)
        if {len(unit) for unit in self.hidden} != {width} or not len(self.hidden) == len(self.bias) == len(self.output):
            raise ValueError("the network's weights do not match its columns")
        owners = [column.name for column in columns for _ in range(column.width)]
        return {name for name, weights in zip(owners, zip(*self.hidden, strict=True), strict=True) if any(weights)}


Criteria = Annotated[Tree | Forest | Network, Field(discriminator="kind")]


def _split_columns(roots: Sequence[Node], columns: Sequence[Column]) -> set[str]:
    """The columns that the trees ask about. Raises ValueError if a question does not suit its column."""
    by_name = {column.name: column for column in columns}
    questions = [split for root in roots for split in splits(root)]
    for split in questions:
        column = by_name.get(split.column)
        if isinstance(column, CategoryColumn):
            of_numbers = split.threshold is not None or split.numbers is not None
            suits = not of_numbers and set(split.categories or ()) <= set(column.categories)
        else:
            suits = column is not None and split.categories is None
        if not suits:
            raise ValueError(f"the split on “{split.column}” does not match the rule's columns")
    return {split.column for split in questions}
