"""Numbers with a unit ("120 mmHg"), two units ("5 ft 10 in") or a laboratory's flag ("2.4 H")."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Ints, Mask
from mosic_core.reading.values.meanings import number_label
from mosic_core.reading.values.numerals import matches
from mosic_core.reading.values.units import conversion, family_of, same_unit, unit_named

_AMOUNT = (
    r"^(?P<flag>(?:HH?|LL?) |[(\[](?:HH?|LL?)[)\]] ?|[↑↓*]+ ?)?"
    r"(?:(?i:[~≈]|approx\.?|about|ca\.|pH:?|[SD]?BP:?|EUR|USD|GBP|CHF) ?)?"
    r"(?P<number>(?:[<>≤≥]=? ?)?[-+−]?[.,]?\d+(?:[.,'’]\d+| \d{3}\b)*)(?P<rest>.*)$"
)
_FLAG_WORD = (
    r"(?:hh?|ll?|hi|lo|(?:critical |panic |very )?(?:high|low)|a|n|abn|abnormal|normal|crit|critical|panic|[hl]c|c[hl]"
    r"|elevated|raised|increased|decreased|reduced|ha?emoly[sz](?:ed|is)|lipa?emic|est\.?|estimated"
    r"|erhöht|erniedrigt|hoch|niedrig|alt[oa]|baj[oa]|élevée?|haute?|bas(?:se)?|高|低|偏高|偏低)"
)
_FLAG = re.compile(
    rf"(?i)(?: ?[(\[]{_FLAG_WORD}[*!]*[)\]]| {_FLAG_WORD}[*!]*|^(?-i:HH?|LL?)[*!]*| ?[*!↑↓#?▲▼]+| \++| -+)$"
    r"|^(?-i: (?:HH?|LL?))(?= \S+/)"  # between the number and its unit
)
_REFERENCE_RANGE = r"(?i) ?[(\[](?:(?:ref|normal)[a-z. ]*:? ?)?(?:[<>≤≥]=?|\d[\d.,]* ?[-–]) ?\d[^()\[\]]*[)\]]"
_WORDED_BOUNDS = {
    r"(?i)^(?:less than|below|under) (\d)": r"<\1",
    r"(?i)^(?:(?:greater|more) than|above|over) (\d)": r">\1",
    r"(?i)^(\d+)( years)? (?:or|and) (?:older|over|above|more)$": r">=\1\2",
}
_TWO_UNITS = r"^(\d+) ?([A-Za-z]+|['’]),? ?(\d+(?:\.\d+)?) ?([A-Za-z]+|[\"”]|''|)$"
_WEEKS_AND_DAYS = r"^(2\d|3\d|4[0-4]) ?\+ ?([0-6])$"
_MOST_ENDINGS = 100


@dataclass(frozen=True)
class Amounts:
    """Some texts, each split into its number, unit and flag. A text that is no amount stays as it is."""

    numbers: pa.Array
    units: tuple[str, ...]
    unit_places: Ints  # each text's place in `units`, or -1
    is_flagged: Mask
    was_split: Mask


def split_amounts(texts: pa.Array, is_word: Mask, has_bare: bool, stated_unit: str | None) -> Amounts:
    """Split those that are not yet numbers. `has_bare` says whether any other text is."""
    parts = pc.extract_regex(pc.if_else(is_word, _in_one_unit(_in_figures(texts)), ""), _AMOUNT)
    is_amount = np.asarray(parts.is_valid())
    endings = pc.if_else(is_amount, parts.field("rest"), None).dictionary_encode()
    written = endings.dictionary.to_pylist()
    if len(written) > _MOST_ENDINGS:  # prose, addresses or IDs
        none = np.zeros(len(texts), dtype=bool)
        return Amounts(texts, (), np.full(len(texts), -1), none, none)
    places = np.asarray(endings.indices.fill_null(len(written)))
    meanings = _meanings(written, np.bincount(places, minlength=len(written))[: len(written)], has_bare, stated_unit)
    units: list[str] = []
    for unit, _ in meanings:
        if unit and not any(same_unit(unit, other) for other in units):
            units.append(unit)
    unit_places = [
        next((at for at, each in enumerate(units) if same_unit(each, unit or "")), -1) for unit, _ in meanings
    ]
    has_prefix = is_amount & np.asarray(pc.not_equal(parts.field("flag"), "").fill_null(False))
    is_flagged = np.array([*(flag for _, flag in meanings), False])[places]
    is_read = np.array([*(unit is not None for unit, _ in meanings), False])[places]
    numbers = pc.if_else(is_read, parts.field("number"), texts)
    return Amounts(
        numbers, tuple(units), np.array([*unit_places, -1])[places], is_read & (is_flagged | has_prefix), is_read
    )


def _meanings(
    endings: list[str], times: Ints, has_bare: bool, stated_unit: str | None
) -> list[tuple[str | None, bool]]:
    """Each ending's unit ("" if it has none, None if it is not understood) and whether it has a flag."""
    rests = [_FLAG.sub("", ending) for ending in endings]
    units = [unit_named(rest.strip(" ()[]")) if rest.strip() else "" for rest in rests]
    families = {family_of(unit) for unit in (*units, stated_unit) if unit}
    letters = {ending.strip().upper() for ending in endings}
    seen = Counter[str]()
    for rest, count in zip(rests, times.tolist(), strict=True):
        seen[rest.lower().rstrip("s")] += count
    meanings: list[tuple[str | None, bool]] = []
    for ending, rest, unit in zip(endings, rests, units, strict=True):
        letter = ending.strip()
        if letter.upper() in ("H", "L"):  # hours or litres, unless it tells a few values from the rest
            own = unit_named(letter)
            is_alone = len(letters) == 1 and not families and letter != "H" and (letter.islower() or not has_bare)
            meanings.append((own, False) if is_alone or families == {family_of(own)} else ("", True))
        elif (
            re.fullmatch("[A-Z]", rest) and len(letters) > 1 and not letters <= {"C", "F"}
        ):  # such as the beds 12C and 12D
            meanings.append((None, False))
        elif unit is None and re.fullmatch(r" [^\W\d][\w /.-]{1,24}|[^\x00-\x7f]{1,3}(/\w{1,3})?", rest):
            is_shared = seen[rest.lower().rstrip("s")] >= 0.95 * times.sum() > 5  # such as "12 cigarettes"
            meanings.append((rests[int(times.argmax())].strip() if is_shared else None, is_shared and rest != ending))
        else:
            meanings.append((unit, unit is not None and rest != ending))
    return meanings


def _in_figures(texts: pa.Array) -> pa.Array:
    """Such as "<1" for "less than 1", and "2.4" for "2.4 (0.5-2.2)"."""
    if not matches(texts, r"[(\[]|[A-Za-z]{3} \d|\d.* (or|and) ").any():
        return texts
    for pattern, replacement in {_REFERENCE_RANGE: "", **_WORDED_BOUNDS}.items():
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _in_one_unit(texts: pa.Array) -> pa.Array:
    """Such as "70 in" for 5'10", and "150 min" for "2h 30m"."""
    if matches(texts, _WEEKS_AND_DAYS).sum() > 10:  # of a pregnancy
        texts = pc.replace_substring_regex(texts, _WEEKS_AND_DAYS, r"\1w\2d")
    if not (has_two := matches(texts, _TWO_UNITS)).any():
        return texts
    joined = pa.array(map(_joined, texts.filter(has_two).to_pylist()), pa.string())
    return pc.replace_with_mask(texts, pa.array(has_two), joined)


def _joined(text: str) -> str:
    found = re.fullmatch(_TWO_UNITS, text)
    if not found or not (large := unit_named(found[2])):
        return text
    implied = {"h": "min", "ft": "in", "years": "months"}.get(large) if found[4] in ("", "m") else None
    small = implied or unit_named(found[4])
    step = conversion(large, small) if small and family_of(large) else None
    if step is None or step[0] <= 1:
        return text
    if large in ("weeks", "years"):
        return f"{number_label(round(int(found[1]) + float(found[3]) / step[0], 4))} {large}"
    return f"{number_label(round(int(found[1]) * step[0] + float(found[3]), 4))} {small}"
