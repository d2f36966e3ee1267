"""Digits that name something rather than measure it: diagnoses, sites, wards. Judged by a column's name and values."""

import re
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Ints
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import words_of
from mosic_core.reading.values.numerals import matches
from mosic_core.reading.values.scales import is_named_as_scale
from mosic_core.reading.values.times import count_dates

_SYSTEM = r"icd|cie|cim|icdo|drg|msdrg|cpt|hcpcs|opcs|snomed|loinc|ndc|meddra|zip|postcode|postal|fips|plz"
_DIAGNOSIS = (
    r"diagnosis|diag|dx|pdx|procedure|proc|cause|aetiology|etiology|indication"
    r"|(?:haupt)?diagnose|diagn[oó]stico?|diagnosi"
)
_PLACE = (
    r"site|centre|center|zentrum|centro|ctr|hospital|hosp|ward|clinic|unit|icu|practice|facility|institution|inst|department"
    r"|dept|provider|surgeon|physician|doctor|investigator|cluster|region|country|county|district|province|location"
    r"|krankenhaus|standort|klinik|h[oô]pital|ospedale|ziekenhuis|施設|医院|醫院"
)
_GROUP = r"race|ethnicity|ethnic|insurance|payer|specialty|speciality|religion|occupation|organism|histology"
_QUALIFIER = (
    r"code|cd|id|type|group|category|cm|pcs|primary|principal|main|first|secondary|admission|admit(ting)?|adm|discharge|study"
    r"|trial|treating|enrolling|recruiting|referring|source|care|of|death|infection|tumou?r|patient|apr|ms|\d+"
)
_NUMBERED = r"no|nr|num|number|#"
_GLUED = re.compile(rf"(study|trial|)({_SYSTEM}|{_DIAGNOSIS}|{_PLACE})(id|code|cd|type|{_NUMBERED}|)")
_COUNTABLE = r"icu|hospital|hosp|unit|clinic|physician|doctor|procedure|proc|diagnosis|diag|dx"
_LETTERED = r"^[A-Z]\d\d(\d{1,2}|\.\d{1,4}[A-Z]?)?$"
_ICD_DIGITS = r"^\d{2,5}(\.\d{1,2})?$"
_MEASURED = re.compile(r"age|days?|time|hours?|month|year|weight|wt|height|[sd]?bp|n|num|count|score|dose|cost|id")

Verdict = Literal["codes", "perhaps"] | None


def judge_numbers(name: str, numbers: Floats, is_padded: bool) -> Verdict:
    """`is_padded`: some were written with a leading zero, as in "0389"."""
    words, subject = _words(name), _subject(name)
    if subject is None and not is_padded:
        return None
    values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    if len(values) < 2 or (len(values) == 2 and values[-1] <= 2):  # two codes act alike as numbers
        return None
    is_whole = bool((values == np.floor(values)).all())
    repeat, is_long = len(values) <= counts.sum() / 2, np.median(values) >= 100
    if subject in ("system", "diagnosis") and (is_long or is_padded):
        is_id = len(values) == counts.sum() > MAX_CATEGORIES
        is_when = (values[0] >= 1900 and values[-1] <= 2100) or (not repeat and count_dates(name, numbers))
        is_other = is_id or (subject == "diagnosis" and is_when)
        return "codes" if not is_other and np.allclose(values, values.round(2), rtol=0, atol=1e-9) else None
    if subject is not None:
        is_bare = not {"id", "code", "cd", "type"} & set(words)
        lowest_count = 1 if re.fullmatch(_COUNTABLE, "".join(words)) else 0
        if not is_whole or not (repeat or is_padded) or (is_bare and _are_counts(values, counts, lowest_count)):
            return None
        # A "hospital number" can also be the patient's.
        return "perhaps" if re.fullmatch(_NUMBERED, words[-1]) and len(values) > MAX_CATEGORIES else "codes"
    # Measurements are padded to one width too, but they lie close together or on a grid.
    if any(map(_MEASURED.fullmatch, words)) or not repeat or not is_long:
        return None
    on_grid = is_whole and np.gcd.reduce(np.diff(values).astype(np.int64)) >= 5 and len(values) > 4
    return "codes" if np.ptp(values) > 20 * len(values) and not on_grid else None


def has_leading_zeros(texts: pa.Array | pa.ChunkedArray, numbers: Floats) -> bool:
    starts = pc.starts_with(pc.ascii_ltrim_whitespace(texts), "0")
    return bool((np.asarray(starts, dtype=bool) & (numbers >= 1)).any())


def are_diagnoses(name: str, texts: pa.Array) -> bool:
    """Whether codes such as "V58.61" stand among digits such as "250.00", which are then codes too."""
    lettered, digits = matches(texts, _LETTERED).sum(), matches(texts, _ICD_DIGITS).sum()
    fewest = 1 if _subject(name) or matches(texts, r"^[VE]\d{2,3}\.?\d\d?$").any() else 2
    return bool(lettered >= fewest and lettered + digits >= 0.9 * matches(texts, r"\d").sum())


def zeros_matter(name: str, texts: pa.Array) -> bool:
    """In ICD-9, "250.00" is not "250.0" or "250". But a program may have added ".0" to every code."""
    if not matches(texts, r"^[A-Z]?\d+\.(\d*[1-9]|00)").any():
        return False
    return (
        _subject(name) in ("system", "diagnosis")
        or are_diagnoses(name, texts)
        or bool(matches(texts, r"^0\d+\.").any())
    )


def _words(name: str) -> list[str]:
    """With "siteid" as two."""
    parted = (glued.groups() if (glued := _GLUED.fullmatch(word)) else (word,) for word in words_of(name))
    return [part for parts in parted for part in parts if part]


def _subject(name: str) -> str | None:
    """What the name says that the column identifies, if it says nothing else: "site_id", but not "hospital_days"."""
    words = _words(name)
    is_numbered = len(words) > 1 and re.fullmatch(_NUMBERED, words[-1]) is not None
    words = words[:-1] if is_numbered else words
    kinds = {"system": _SYSTEM, "diagnosis": _DIAGNOSIS, "place": _PLACE, "group": _GROUP}
    if all(re.fullmatch("|".join((*kinds.values(), _QUALIFIER)), word) for word in words):
        for subject, pattern in kinds.items():
            is_count = is_numbered and subject != "place"  # such as "diagnosis_no"
            if not is_count and any(re.fullmatch(pattern, word) for word in words):
                return subject
    if is_numbered or is_named_as_scale(name) or any(map(_MEASURED.fullmatch, words)):
        return None
    return "system" if re.search(r"\bicd (9|10)\b", " ".join(words)) else "group" if words[-1:] == ["code"] else None


def _are_counts(values: Floats, counts: Ints, lowest: int) -> bool:
    """Counts, such as of days in hospital, start low and thin out."""
    if not 0 <= values[0] <= lowest or values[1] != values[0] + 1:
        return False
    return bool(counts[values > values[-1] / 2].sum() < 0.15 * counts.sum() and counts[-1] < 0.2 * counts.max())
