"""Two numbers in one cell, as in a blood pressure of "120/80"."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Mask
from mosic_core.reading.names import words_of
from mosic_core.reading.raw import RawColumn
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.numerals import matches
from mosic_core.reading.values.units import split_heading

_NUMBER = r"\d{1,3}(?:[.,]\d\d?)?"
_PAIR = rf"^(?P<first>{_NUMBER}) ?(?:%s) ?(?P<second>{_NUMBER})(?: ?\(\d+\))?(?P<rest> ?[^\d/.,:-][^/]{{0,12}})?$"
_PRESSURE = re.compile(r"(ni|i|a)?bp|rr|pressure|blutdruck|tension|血[圧压壓]")
_FEW_PAIRS = 10


@dataclass(frozen=True)
class Pairs:
    parts: list[RawColumn]
    is_pair: Mask  # of each distinct text


def split_pairs(
    column: RawColumn, distinct: Distinct, is_value: Mask, is_asked: bool, is_wanted: Callable[[str], bool]
) -> Pairs | None:
    """The columns in which a column of pairs is read. Dates, acuities, genotypes and titres are not pairs.

    `is_asked`: the user says that it holds numbers. `is_wanted`: whether a saved rule needs a column of that name.
    """
    stem, unit = split_heading(column.name)
    title, label_unit = split_heading(column.label or stem)
    named_pressure = any(map(_PRESSURE.fullmatch, words_of(f"{stem} {title}")))
    own = [part.strip() for part in stem.split("/")]
    own = own if len(own) == 2 and min(map(len, own)) > 1 else []
    pressures, plain = ([f"{stem}_{end}" for end in ends] for ends in (("systolic", "diastolic"), ("1", "2")))
    wanted = next((names for names in (own, pressures, plain) if any(map(is_wanted, names))), None)
    pattern = _PAIR % (r"[/\\-]|over" if named_pressure else r"[/\\]")
    counts, is_pair = distinct.counts(), matches(distinct.texts, pattern) & is_value
    if not is_pair.any() or counts[is_pair].sum() < 0.6 * counts[is_value].sum():
        return None
    found = pc.extract_regex(distinct.texts, pattern)
    first, second = (_numbers(found.field(side).filter(is_pair)) for side in ("first", "second"))
    is_pressure = (first > second).mean() >= 0.9 and 70 <= np.median(first) <= 220 and 30 <= np.median(second) <= 130
    is_pressure = is_pressure and (named_pressure or len(first) > 1) and (np.ptp(second) > 0 or len(first) <= 2)
    # Bands such as "120-139" rise, and an acuity such as "20/40" keeps its first number.
    is_out_of = np.ptp(second) == 0 and (first <= second).all() and (is_asked or len(first) > _FEW_PAIRS / 2)
    if not wanted and not is_pressure and is_out_of:
        names, labels = [column.name], [column.label]
    elif wanted or is_pressure or is_asked or (own and len(first) > _FEW_PAIRS):
        names = wanted or own or (pressures if is_pressure else plain)
        ends = ("systolic", "diastolic") if names == pressures else ("first", "second")
        labels = [None if names == own else f"{title}, {end}" for end in ends]
    else:
        return None
    rests = pc.if_else(is_pair, found.field("rest"), "")
    unit = column.unit or unit or label_unit
    if unit is None and is_pressure and not matches(rests, r"\S").any():
        unit = "mmHg"
    parts = []
    for name, label, side in zip(names, labels, ("first", "second"), strict=False):
        texts = pc.if_else(is_pair, pc.binary_join_element_wise(found.field(side), rests, ""), "")
        cells = pa.chunked_array([texts.take(distinct.codes)])
        parts.append(RawColumn(name, cells, label, unit=unit, part_of=column.name if len(names) > 1 else None))
    return Pairs(parts, is_pair)


def _numbers(texts: pa.Array) -> Floats:
    return np.asarray(pc.replace_substring(texts, ",", ".").cast(pa.float64()))
