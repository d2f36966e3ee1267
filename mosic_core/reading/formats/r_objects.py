"""From parsed R objects to columns. Only what is asked for is looked at, so no other object can get in the way."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_char
from rdata.parser import RObject, RObjectType

from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.raw import RawColumn

_PLAIN = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.CPLX, RObjectType.STR)
_MISSING_INTEGER64 = np.iinfo(np.int64).min
_OTHER_DATES = {"yearmon", "yearqtr", "dates", "chron", "date"}


class Vector:
    """An R object with its attributes."""

    def __init__(self, node: RObject, encoding: str) -> None:
        self._node, self._encoding = node, encoding
        self.is_plain = node.info.type in _PLAIN

    @cached_property
    def attributes(self) -> "dict[str, Vector]":
        return dict(self._pairs(self._node.attributes))

    @property
    def is_frame(self) -> bool:
        return self._node.info.type is RObjectType.VEC and "data.frame" in self.get("class")

    @property
    def column_names(self) -> list[str]:
        """Of a matrix."""
        sides = self.attributes["dimnames"].items() if "dimnames" in self.attributes and self.is_plain else []
        return sides[1][1].cells().tolist() if len(sides) == 2 and sides[1][1].is_plain else []

    def get(self, attribute: str) -> list[Any]:
        found = self.attributes.get(attribute)
        return found.cells().tolist() if found and found.is_plain else []

    def items(self) -> "list[tuple[str, Vector]]":
        """The elements of a list or a workspace, each with its name."""
        if self._node.info.type is not RObjectType.VEC:
            return list(self._pairs(self._node))
        names = self.get("names") or [""] * len(self._node.value)
        pairs = zip(names, self._node.value, strict=True)
        return [(name if isinstance(name, str) else "", Vector(node, self._encoding)) for name, node in pairs]

    def cells(self) -> pd.Series:
        kind, values = self._node.info.type, self._node.value
        if kind is RObjectType.STR:
            texts = {key: self._text(node) for key, node in {id(node): node for node in values}.items()}
            return pd.Series([texts[id(node)] for node in values], dtype="str")
        if isinstance(values, np.ma.MaskedArray):
            whole = pd.Series(values.data, dtype="boolean" if kind is RObjectType.LGL else "Int64")
            return whole.mask(np.ma.getmaskarray(values))
        return pd.Series(values)

    def _pairs(self, node: RObject | None) -> "Iterator[tuple[str, Vector]]":
        while node is not None and node.info.type is RObjectType.LIST:
            symbol = node.tag and (node.tag.referenced_object or node.tag)
            yield (symbol and self._text(symbol.value)) or "", Vector(node.value[0], self._encoding)
            node = node.value[1]

    def _text(self, node: RObject) -> str | None:
        with warnings.catch_warnings(action="ignore"):
            text = convert_char(node, default_encoding=self._encoding)
        if isinstance(text, bytes):
            raise InputError("Text in this R file cannot be decoded. Name its encoding (--encoding), such as cp1252.")
        return text


def columns_of(vector: Vector, name: str, edition: int, unread: list[str]) -> Iterator[RawColumn]:
    """A data frame, matrix or `Surv` object gives several. The names of those that are no columns go to `unread`."""
    prefix = f"{name}_" if name else ""
    if vector.is_frame:
        items = vector.items()
        labels = vector.get("variable.labels") or vector.get("var.labels")  # as the foreign package leaves them
        for place, (inner, item) in enumerate(items):
            for column in columns_of(item, prefix + inner, edition, unread):
                check_shape(len(column.cells), len(items))
                label = column.label or (labels[place] if len(labels) == len(items) else None)
                yield replace(column, label=label if isinstance(label, str) else None, part_of=name or column.part_of)
    elif not vector.is_plain:
        if (cells := _list_cells(vector, edition)) is None:
            unread.append(name)
        else:
            yield RawColumn(name, cells)
    elif len(shape := vector.get("dim")) < 2 or (shape[1:] == [1] and name):
        yield _column(vector, name, edition)
    elif len(shape) == 2:
        check_shape(*shape)
        cells, rows = vector.cells(), shape[0]
        for place, inner in enumerate(vector.column_names or map(str, range(1, shape[1] + 1))):
            part = cells.iloc[place * rows : (place + 1) * rows].reset_index(drop=True)
            yield RawColumn(f"{prefix}{inner}", part, part_of=name or None)
    else:
        unread.append(name)


def _list_cells(vector: Vector, edition: int) -> pd.Series | None:
    items = [item.cells().tolist() if item.is_plain else None for _, item in vector.items()]
    if edition == 1:
        return pd.Series([None if item is None else np.array(item) for item in items], dtype=object)
    if "POSIXlt" in vector.get("class") or not any(items) or any(len(item or ()) > 1 for item in items):
        return None
    return pd.Series([item[0] if item else None for item in items], dtype=object)


def _column(vector: Vector, name: str, edition: int) -> RawColumn:
    classes, cells = vector.get("class"), vector.cells()
    label, unit = (next(iter(map(str, vector.get(attribute))), None) for attribute in ("label", "units"))
    column = RawColumn(name, cells, label, unit=unit, is_ordinal="ordered" in classes)
    if "levels" in vector.attributes and {"factor", "labelled"} & set(classes):
        levels = vector.attributes["levels"].cells()
        values = np.array([None, *levels], dtype=object)[cells.fillna(0).to_numpy(dtype=int)]
        order = pd.CategoricalDtype(levels.dropna().unique())
        return replace(column, cells=pd.Series(values).astype(order))
    if {"Date", "POSIXct"} & set(classes[:1] if edition == 1 and "labelled" in classes else classes):
        moments = pd.to_datetime(cells.astype(float), unit="D" if "Date" in classes else "s", errors="coerce")
        return replace(column, cells=moments)
    codes = vector.attributes.get("labels")
    if edition > 1:
        codes = codes or vector.attributes.get("value.labels")
        column = replace(column, cells=_true_cells(vector, cells), is_date=bool(_OTHER_DATES & set(classes)))
    if codes and codes.is_plain and (names := codes.get("names")):
        column.value_labels = {code: str(label) for code, label in zip(codes.cells().tolist(), names, strict=True)}
    return column


def _true_cells(vector: Vector, cells: pd.Series) -> pd.Series:
    if "integer64" in vector.get("class"):  # bit64 keeps their bits where R expects a double's
        whole = cells.to_numpy().view(np.int64)
        cells = pd.Series(pd.arrays.IntegerArray(whole, whole == _MISSING_INTEGER64))
    if declared := vector.get("na_values"):
        cells = cells.mask(cells.isin(declared))
    if len(bounds := vector.get("na_range")) == 2:
        cells = cells.mask(cells.between(*bounds).fillna(False))
    return cells
