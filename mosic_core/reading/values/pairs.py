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
_PAIR = (
    rf"^(?:(?:BP|RR|TA):? ?)?(?P<first>{_NUMBER}) ?(?:(?i:mm ?hg) ?)?(?:%s) ?(?P<second>{_NUMBER})"
    r"(?: ?\(\d+\)%s)?(?P<rest> ?[^\d/.,:-][^/]{0,12})?$"
)
_ANY_PAIR = _PAIR % (r"[/\\／]", "")
_PRESSURES = _PAIR % (r"[/\\／x-]|over", r"|/\d{2,3}")  # the mean pressure may follow
_SYSTOLIC_ONLY = r"(?i)^(?P<first>[5-9]\d|[12]\d\d)(?: ?/ ?(?:p|palp[a-z.]*|doppler|[-?]*))?$"
_PRESSURE = re.compile(r"(ni|i|a)?bp|rr|ta|pressure|blutdruck|bloeddruk|tensi[oó]n|presi[oó]n|pression|血[圧压壓]")
_FEW_PAIRS = 10


@dataclass(frozen=True)
class Pairs:
    parts: list[RawColumn]
    is_pair: Mask  # of each distinct text
    is_read: Mask  # also those with only a systolic pressure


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
    is_pair = matches(distinct.texts, _PRESSURES) & is_value
    if not is_pair.any():
        return None
    found = pc.extract_regex(distinct.texts, _PRESSURES)
    first, second = (_numbers(found.field(side).filter(is_pair)) for side in ("first", "second"))
    is_pressure = _are_pressures(first, second, named_pressure)
    if not (is_pressure or named_pressure or wanted == pressures):
        has_slash = matches(distinct.texts, _ANY_PAIR)
        first, second, is_pair = first[has_slash[is_pair]], second[has_slash[is_pair]], is_pair & has_slash
    is_alone = matches(distinct.texts, _SYSTOLIC_ONLY) & is_value & is_pressure
    paired, read, given = (distinct.counts()[among].sum() for among in (is_pair, is_pair | is_alone, is_value))
    if read < 0.6 * given or paired < 0.3 * given:
        return None
    # Bands such as "120-139" rise, and an acuity such as "20/40" keeps its first number.
    is_out_of = np.ptp(second) == 0 and (first <= second).all() and (is_asked or len(first) > _FEW_PAIRS / 2)
    in_centimetres = named_pressure and _are_pressures(10 * first, 10 * second, is_named=True)
    if not wanted and not is_pressure and is_out_of:
        names, labels = [column.name], [column.label]
    elif wanted or is_pressure or is_asked or ((own or in_centimetres) and len(first) > _FEW_PAIRS):
        names = wanted or own or (pressures if is_pressure or in_centimetres else plain)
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
        if side == "first" and is_alone.any():
            texts = pc.if_else(is_alone, pc.extract_regex(distinct.texts, _SYSTOLIC_ONLY).field(side), texts)
        cells = pa.chunked_array([texts.take(distinct.codes)])
        parts.append(RawColumn(name, cells, label, unit=unit, part_of=column.name if len(names) > 1 else None))
    return Pairs(parts, is_pair, is_pair | is_alone)


def _are_pressures(first: Floats, second: Floats, is_named: bool) -> bool:
    are_likely = (first > second).mean() >= 0.9 and 70 <= np.median(first) <= 220 and 30 <= np.median(second) <= 130
    return bool(are_likely and (is_named or len(first) > 1) and (np.ptp(second) > 0 or len(first) <= 2))


def _numbers(texts: pa.Array) -> Floats:
    return np.asarray(pc.replace_substring(texts, ",", ".").cast(pa.float64()))
