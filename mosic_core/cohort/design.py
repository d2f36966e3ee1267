"""Covariates as numbers. All that is learnt here comes from training rows and travels with the rule.

There are two forms. *Values* have one column per covariate: the number itself, or the category's position, with NaN
for what is missing or was never seen. The *design* is what models take: imputed, scaled and one-hot.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mosic_core.cohort.pooling import pool
from mosic_core.common.arrays import Floats
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import kind_of, label_key
from mosic_core.settings import Frozen

_TAIL = 0.001  # beyond this quantile a value is clipped, so that one mistyped value cannot steer a model


class NumberColumn(Frozen):
    kind: Literal["number"] = "number"
    name: str
    median: float
    low: float
    high: float
    scale: float = Field(gt=0)
    flag_missing: bool

    @property
    def width(self) -> int:
        return 1 + self.flag_missing

    def values(self, column: pd.Series) -> Floats:
        return column.to_numpy(dtype=float)

    def features(self, values: Floats) -> Iterator[Floats]:
        missing = np.isnan(values)
        yield np.where(missing, 0.0, (np.clip(values, self.low, self.high) - self.median) / self.scale)
        if self.flag_missing:
            yield missing.astype(float)


class CategoryColumn(Frozen):
    kind: Literal["category"] = "category"
    name: str
    categories: tuple[str, ...]
    shares: tuple[float, ...]  # a missing value counts as the average patient's
    flag_missing: bool
    # Where rare codes are pooled, a value that is no category goes by how it begins, and failing that into `other`.
    families: tuple[tuple[str, str], ...] = ()  # each beginning, in lower case, with its category; the longest first
    other: str | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if len(self.shares) != len(self.categories):
            raise ValueError("each category needs one share")
        if not {*(category for _, category in self.families), self.other} <= {*self.categories, None}:
            raise ValueError("each pool must be a category")
        return self

    @property
    def width(self) -> int:
        return len(self.categories) + self.flag_missing

    def values(self, column: pd.Series) -> Floats:
        position = {label: index for index, label in enumerate(self.categories)}
        lookup = [np.nan if label is None else position[label] for label in self.categories_of(column.cat.categories)]
        return np.array([*lookup, np.nan])[column.cat.codes.to_numpy()]

    def categories_of(self, labels: Iterable[str]) -> list[str | None]:
        """The category that each raw value counts as; None if it was never seen and nothing is pooled."""
        known = {label_key(label): label for label in self.categories}
        return [
            known.get(key) or next((family for start, family in self.families if key.startswith(start)), self.other)
            for key in map(label_key, labels)
        ]

    def features(self, values: Floats) -> Iterator[Floats]:
        missing = np.isnan(values)
        for index, share in enumerate(self.shares):
            yield np.where(missing, 0.0, (values == index) - share)
        if self.flag_missing:
            yield missing.astype(float)


Column = Annotated[NumberColumn | CategoryColumn, Field(discriminator="kind")]


def describe_columns(frame: pd.DataFrame, names: Sequence[str]) -> tuple[Column, ...]:
    """Learn each covariate's encoding from these rows."""
    return tuple(
        _category(frame[name]) if kind_of(frame[name]) == "category" else _number(frame[name]) for name in names
    )


def _number(column: pd.Series) -> NumberColumn:
    known = column.dropna().to_numpy(dtype=float)
    flag_missing = len(known) < len(column)
    if len(known) == 0:
        known = np.zeros(1)
    low, median, high = np.quantile(known, [_TAIL, 0.5, 1 - _TAIL], method="nearest")
    clipped = np.clip(known, low, high)
    # A rare yes/no flag divided by its tiny deviation would dwarf everything else.
    two_valued = bool(np.all((clipped == low) | (clipped == high)))
    scale = (high - low) / 2 if two_valued else (high - low) * np.std((clipped - low) / (high - low))
    return NumberColumn(
        name=str(column.name), median=median, low=low, high=high, scale=scale or 1.0, flag_missing=flag_missing
    )


def _category(column: pd.Series) -> CategoryColumn:
    counts = column.value_counts(sort=False)
    counts = counts[counts > 0]
    plain = CategoryColumn(
        name=str(column.name),
        categories=tuple(counts.index),
        shares=tuple(counts / counts.sum()),
        flag_missing=bool(column.isna().any()),
    )
    if len(counts) <= MAX_CATEGORIES:
        return plain
    pools = pool(dict(zip(plain.categories, counts.tolist(), strict=True)))
    shares = dict.fromkeys(pools.categories, 0.0)
    described = plain.but(
        categories=tuple(shares), shares=tuple(shares.values()), families=pools.families, other=pools.other
    )
    for category, share in zip(described.categories_of(plain.categories), plain.shares, strict=True):
        shares[category or pools.other] += share
    return described.but(shares=tuple(shares.values()))


def pooled(column: pd.Series) -> pd.Series:
    """For a table or a picture: the column with its rare codes pooled."""
    if kind_of(column) == "number" or len(column.cat.categories) <= MAX_CATEGORIES:
        return column
    described = _category(column)
    codes = np.nan_to_num(described.values(column), nan=-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(described.categories)), column.index, name=column.name)


def values_of(frame: pd.DataFrame, columns: Sequence[Column]) -> Floats:
    """The value matrix. A column that the frame lacks is all missing."""
    values = np.full((len(frame), len(columns)), np.nan, order="F")
    for index, column in enumerate(columns):
        if column.name in frame:
            values[:, index] = column.values(frame[column.name])
    return values


def features_of(values: Floats, columns: Sequence[Column]) -> Iterator[Floats]:
    """The design, one column at a time."""
    for index, column in enumerate(columns):
        yield from column.features(values[:, index])


def design_of(values: Floats, columns: Sequence[Column], dtype: type = np.float32) -> Floats:
    design: Floats = np.empty((len(values), sum(column.width for column in columns)), dtype=dtype, order="F")
    for index, feature in enumerate(features_of(values, columns)):
        design[:, index] = feature
    return design


def feature_names(columns: Sequence[Column]) -> list[str]:
    names = []
    for column in columns:
        if isinstance(column, CategoryColumn):
            names += [f"{column.name} is {label}" for label in column.categories]
        else:
            names.append(column.name)
        if column.flag_missing:
            names.append(f"{column.name} is missing")
    return names
