"""Digits that name something rather than measure it: diagnoses, sites, wards. Judged by a column's name and values."""

import re
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import words_of
from mosic_core.reading.values.numerals import matches

_SYSTEM = r"icd|icdo|drg|msdrg|cpt|hcpcs|opcs|snomed|loinc|ndc|ccs|meddra|zip|postcode|postal|fips|plz"
_DIAGNOSIS = r"diagnosis|diag|dx|pdx|procedure|proc|cause|aetiology|etiology|indication"
_PLACE = (
    r"site|centre|center|zentrum|centro|ctr|hospital|hosp|ward|clinic|unit|icu|practice|facility|institution|inst|department"
    r"|dept|provider|surgeon|physician|doctor|investigator|cluster|region|country|county|district|province"
)
_GROUP = r"race|ethnicity|ethnic|insurance|payer|specialty|speciality|religion|occupation|organism|histology"
_QUALIFIER = (
    r"code|cd|id|type|group|category|cm|pcs|primary|principal|main|first|secondary|admission|admitting|adm|discharge|study"
    r"|trial|treating|enrolling|recruiting|referring|source|care|of|death|infection|tumou?r|patient|apr|ms|\d+"
)
_NUMBERED = r"no|nr|num|number|#"
_LETTERED = r"^[A-Z]\d\d(\d{1,2}|\.\d{1,4}[A-Z]?)?$"
_ICD_DIGITS = r"^\d{2,5}(\.\d{1,2})?$"
_MEASURED = re.compile(r"age|days?|time|hours?|month|year|weight|wt|height|[sd]?bp|count|score|dose|cost|ml|mg|id")

Verdict = Literal["codes", "perhaps"] | None


def judge_numbers(name: str, numbers: Floats, is_padded: bool) -> Verdict:
    """`is_padded`: some were written with a leading zero, as in "0389"."""
    subject, is_numbered = _subject(name)
    if subject is None and not is_padded:
        return None
    values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    if len(values) < 2 or (len(values) == 2 and values[-1] <= 2):  # two codes act alike as numbers
        return None
    is_whole = bool((values == np.floor(values)).all())
    repeat = len(values) <= counts.sum() / 2
    is_long = np.median(values) >= 100
    if subject == "system" or (subject == "diagnosis" and is_long):
        is_other = len(values) == counts.sum() > MAX_CATEGORIES or (values[-1] < 100 and _are_counts(values, counts))
        return "codes" if not is_other and np.allclose(values, values.round(2), rtol=0, atol=1e-9) else None
    if subject is not None:
        if not is_whole or not repeat or _are_counts(values, counts):
            return None
        # A "hospital number" can also be the patient's.
        return "perhaps" if is_numbered and len(values) > MAX_CATEGORIES else "codes"
    # Measurements are padded to one width too, but they lie close together or on a grid.
    words = words_of(name)
    if any(map(_MEASURED.fullmatch, words)) or ("code" not in words and not (repeat and is_long)):
        return None
    on_grid = is_whole and np.gcd.reduce(np.diff(values).astype(np.int64)) >= 5 and len(values) > 4
    return "codes" if "code" in words or (np.ptp(values) > 20 * len(values) and not on_grid) else None


def has_leading_zeros(texts: pa.Array | pa.ChunkedArray, numbers: Floats) -> bool:
    starts = pc.starts_with(pc.ascii_ltrim_whitespace(texts), "0")
    return bool((np.asarray(starts, dtype=bool) & (numbers >= 1)).any())


def are_diagnoses(name: str, texts: pa.Array) -> bool:
    """Whether codes such as "V58.61" stand among digits such as "250.00", which are then codes too."""
    lettered, digits = matches(texts, _LETTERED).sum(), matches(texts, _ICD_DIGITS).sum()
    fewest = 1 if _subject(name)[0] or matches(texts, r"^[VE]\d{2,3}\.?\d\d?$").any() else 2
    return bool(lettered >= fewest and lettered + digits >= 0.9 * matches(texts, r"\d").sum())


def zeros_matter(name: str, texts: pa.Array) -> bool:
    """In ICD-9, "250.00" is not "250.0" or "250". But a program may have added ".0" to every code."""
    if not matches(texts, r"^[A-Z]?\d+\.(\d*[1-9]|00)").any():
        return False
    return (
        _subject(name)[0] in ("system", "diagnosis") or are_diagnoses(name, texts) or matches(texts, r"^0\d+\.").any()
    )


def _subject(name: str) -> tuple[str | None, bool]:
    """What the name says that the column identifies, if it says nothing else: "site_id", but not "hospital_days"."""
    words = words_of(name)
    if words and (glued := re.fullmatch(rf"({_SYSTEM}|{_DIAGNOSIS}|{_PLACE})(id|code|cd|type|{_NUMBERED})", words[-1])):
        words[-1:] = glued.groups()
    is_numbered = len(words) > 1 and re.fullmatch(_NUMBERED, words[-1]) is not None
    words = words[:-1] if is_numbered else words
    kinds = {"system": _SYSTEM, "diagnosis": _DIAGNOSIS, "place": _PLACE, "group": _GROUP}
    if all(re.fullmatch("|".join((*kinds.values(), _QUALIFIER)), word) for word in words):
        for subject, pattern in kinds.items():
            is_count = is_numbered and subject != "place"  # such as "diagnosis_no"
            if not is_count and any(re.fullmatch(pattern, word) for word in words):
                return subject, is_numbered
    return None, False


def _are_counts(values: Floats, counts: np.ndarray) -> bool:
    """Counts, such as of stays in hospital, start at none and thin out."""
    if values[0] != 0 or values[1] != 1:
        return False
    return bool(counts[values > values[-1] / 2].sum() < 0.1 * counts.sum() and counts[-1] < 0.2 * counts.max())
