"""R data files: .rda, .RData and .rds."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.names import choose_sheet
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.table import Note


def object_names(data: bytes) -> list[str]:
    return [name for name in _frames(data, None) if name]


def read_r(data: bytes, wanted: str | None, encoding: str | None) -> RawTable:
    frames = _frames(data, encoding)
    if "" in frames:
        return frames[""]
    name = choose_sheet(list(frames), wanted, "data frame")
    return RawTable(frames[name].columns, [Note(f"Read the data frame {quoted(name)}.")])


def _frames(data: bytes, encoding: str | None) -> dict[str, RawTable]:
    """The data frames by name. The one in an .rds file has none."""
    from mosic_core.reading.formats.r_parser import CachingConverter, parse

    constructors = {
        "data.frame": _data_frame,
        "factor": _factor,
        "Date": lambda days, _: _moments(days, "D"),
        "POSIXct": lambda seconds, _: _moments(seconds, "s"),
        "haven_labelled": _labelled,
        "labelled": _labelled,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes, such as tibble's, that fall back to their base class
        parsed = parse(data)
        encoding = encoding or parsed.extra.encoding or "utf-8"
        content = CachingConverter(constructor_dict=constructors, default_encoding=encoding).convert(parsed)
    objects = content if isinstance(content, dict) else {"": content}
    frames = {str(name): value for name, value in objects.items() if isinstance(value, RawTable)}
    if not frames:
        raise InputError("The R file holds no data frame. Save the cohort with saveRDS(as.data.frame(cohort), ...).")
    return frames


def _data_frame(columns: Mapping[str, Any], _: Mapping[str, Any]) -> RawTable:
    raw = []
    for name, cells in columns.items():
        column = cells if isinstance(cells, RawColumn) else RawColumn("", _series(cells))
        raw.append(RawColumn(str(name), column.cells, column.label, column.value_labels))
        check_shape(len(column.cells), len(columns))
    return RawTable(raw)


def _series(cells: Any) -> pd.Series:
    if isinstance(cells, np.ma.MaskedArray):
        return pd.Series(cells.data, dtype=object).mask(np.ma.getmaskarray(cells))
    return pd.Series(cells)


def _label(attributes: Mapping[str, Any]) -> str | None:
    return str(attributes["label"][0]) if "label" in attributes else None


def _factor(codes: Any, attributes: Mapping[str, Any]) -> RawColumn:
    levels = np.array([None, *attributes["levels"]], dtype=object)
    return RawColumn("", pd.Series(levels[np.ma.filled(codes, 0)], dtype="category"), _label(attributes))


def _labelled(cells: Any, attributes: Mapping[str, Any]) -> RawColumn:
    if "levels" in attributes:
        return _factor(cells, attributes)
    named = attributes.get("labels")  # a named vector: the names are the labels
    names = named.coords[named.dims[0]].to_numpy().tolist() if named is not None else []
    labels = dict(zip(np.asarray(named).tolist(), names, strict=True)) if names else {}
    return RawColumn("", _series(cells), _label(attributes), labels)


def _moments(counts: Any, unit: Any) -> pd.Series:
    return pd.to_datetime(_series(counts).astype(float), unit=unit, errors="coerce")
