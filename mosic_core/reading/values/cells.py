"""Cells of any type, reduced either to plain numbers or to their distinct texts."""

import datetime
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Ints
from mosic_core.reading.raw import Cells
from mosic_core.reading.values.meanings import number_label, tidy
from mosic_core.reading.values.numerals import matches

LARGEST_EXACT = 2**53  # whole numbers from here on, such as long IDs, would merge as floats
SAMPLE_ROWS = 1000
_UNTIDY = r"[^ -~]|^ | $|  "


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct texts, so that each is interpreted once."""

    texts: pa.Array
    codes: Ints  # each row's place in `texts`
    stored: Floats  # per text: its value if the file stored it as a number, else NaN
    is_declared_category: bool = False

    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=len(self.texts))


def text_of(cell: Any) -> str:
    """One cell as text, the same whichever format it came from."""
    if isinstance(cell, str):
        return cell.encode("utf-8", "replace").decode()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, bool | np.bool_ | Integral):
        return str(cell)
    if isinstance(cell, Real | Decimal):
        return number_label(float(str(cell) if isinstance(cell, np.float32) else cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    return str(cell)


def text_sample(cells: Cells) -> pa.Array:
    """The first cells that are stored as text."""
    if isinstance(cells, pa.ChunkedArray):
        texts = pc.utf8_trim_whitespace(cells[:SAMPLE_ROWS].combine_chunks())
    elif cells.dtype == object or isinstance(cells.dtype, pd.StringDtype):
        head = cells.iloc[:SAMPLE_ROWS].tolist()
        texts = pa.array([text_of(cell).strip() for cell in head if isinstance(cell, str)], pa.string())
    else:
        return pa.array([], pa.string())
    return texts.filter(matches(texts, r"\d"))


def stored_numbers(cells: Cells) -> Floats | None:
    """The values of a column whose type is numeric."""
    if isinstance(cells, pa.ChunkedArray):
        return None
    if cells.dtype == object and pd.api.types.infer_dtype(cells) in ("floating", "mixed-integer-float", "integer"):
        cells = cells.infer_objects()
    if pd.api.types.is_timedelta64_dtype(cells.dtype):
        cells = cells / pd.Timedelta(days=1)
    if cells.dtype.kind not in "iuf":
        return None
    numbers = cells.to_numpy(dtype=np.float64, na_value=np.nan)
    if cells.dtype.kind != "f":
        return None if (np.abs(numbers) >= LARGEST_EXACT).any() else numbers
    if getattr(cells.dtype, "itemsize", 8) == 4:
        # In single precision 1.2 is 1.20000005, which would fall on the wrong side of a threshold at 1.2.
        return np.array(pa.array(numbers.astype(np.float32)).cast(pa.string()).cast(pa.float64()))
    return numbers


def plain_numbers(cells: Cells, points_are_decimal: bool) -> Floats | None:
    """The quick way for a text column that has only blanks, NA and numbers as a program writes them."""
    if not isinstance(cells, pa.ChunkedArray):
        return None
    if not points_are_decimal and pc.any(pc.match_substring(cells, ".")).as_py():
        return None
    try:
        for part in (cells[:100], cells):  # a failed cast is slow, so fail on a few cells if possible
            texts = pc.ascii_trim_whitespace(part)
            blank = pc.or_(pc.equal(texts, ""), pc.equal(texts, "NA"))
            numbers = np.array(pc.if_else(blank, None, texts).cast(pa.float64()), dtype=np.float64)
    except pa.ArrowInvalid:
        return None
    return None if (np.abs(numbers) >= LARGEST_EXACT).any() else numbers


def distinct_cells(cells: Cells) -> Distinct:
    if isinstance(cells, pa.ChunkedArray):
        return _distinct_texts(cells)
    if isinstance(cells.dtype, pd.CategoricalDtype):
        texts = [text_of(level) for level in cells.cat.categories]
        return _with_blank(texts, cells.cat.codes.to_numpy(), is_declared_category=True)
    if cells.dtype != object and cells.dtype.kind != "O":
        codes, values = pd.factorize(cells)
        return _with_blank([text_of(value) for value in values], codes)
    if isinstance(cells.dtype, pd.StringDtype) and cells.dtype.storage == "pyarrow":
        return _distinct_texts(pa.chunked_array(pa.array(cells)).cast(pa.string()).fill_null(""))
    places: dict[tuple[str, bool], int] = {}
    keys = ((text_of(cell), isinstance(cell, float | np.floating | Decimal)) for cell in cells.tolist())
    codes = np.fromiter((places.setdefault(key, len(places)) for key in keys), np.int64, len(cells))
    stored = np.array([float(text) if is_number else np.nan for text, is_number in places])
    return Distinct(pa.array([tidy(text) for text, _ in places], pa.string()), codes, stored)


def distinct_numbers(numbers: Floats) -> Distinct:
    codes, values = pd.factorize(numbers)
    return _with_blank([text_of(value) for value in values], codes, is_declared_category=True)


def _with_blank(texts: list[str], codes: Ints, is_declared_category: bool = False) -> Distinct:
    tidied = pa.array([*map(tidy, texts), ""], pa.string())
    places = np.where(codes < 0, len(texts), codes.astype(np.int64))
    return Distinct(tidied, places, np.full(len(tidied), np.nan), is_declared_category)


def _distinct_texts(cells: pa.ChunkedArray) -> Distinct:
    encoded = cells.combine_chunks().dictionary_encode()
    texts = pc.ascii_trim_whitespace(encoded.dictionary)
    untidy = matches(texts, _UNTIDY)
    if untidy.any():
        tidied = pa.array([tidy(text) for text in texts.filter(untidy).to_pylist()], pa.string())
        texts = pc.replace_with_mask(texts, pa.array(untidy), tidied)
    return Distinct(texts, np.asarray(encoded.indices), np.full(len(texts), np.nan))


def is_blank(cells: Cells) -> bool:
    distinct = distinct_cells(cells)
    return set(distinct.texts.filter(distinct.counts() > 0).to_pylist()) <= {"", "nan"}
