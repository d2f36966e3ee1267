"""Which labelled codes are steps of a scale, such as the mRS, and which are only names."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mosic_core.reading.names import words_of
from mosic_core.reading.table import label_key
from mosic_core.reading.values.meanings import as_number, is_non_answer

_SCALES = re.compile(
    r"mrs|rankin|nyha|ecog|karnofsky|kps|killip|asa|gcs|gose?|cpc|rass|cfs|frailty|m?mrc|kdigo|akin|nihss|barthel|sofa"
    r"|apgar|likert|wfns|score|scale|grade|stage|severity|(quar|quin|ter|dec)t?ile"
)
_LADDERS = (
    r"(no|none|normal|absent|asymptomatic)\b.*;.*(slight|minimal|mild|minor).*;.*moderate.*;.*(severe|major|marked).*;.*(dead|death|critical)",
    r"never;rarely|seldom;sometimes|occasionally;often|frequently|usually;always",
    r"very poor;poor|bad;fair|average;good;very good;excellent",
    r"strongly disagree;disagree;neutral|neither.*;agree;strongly agree",
    r"very low;low( risk)?;(medium|middle|moderate|intermediate)( risk)?;high( risk)?;very high( risk)?",
    r"not at all;a little( bit)?;somewhat|moderately;quite a bit;very much|extremely",
    r"underweight;normal.*;overweight;obes.*",
)
_ROMAN = {numeral: float(value) for value, numeral in enumerate(["0", "i", "ii", "iii", "iv", "v", "vi", "vii"])}
_STEP = re.compile(r"(?:(?:class|grade|stage|nyha|asa|killip) )?([iv]+|0)(?: ?[-–:=.] .*)?")
_NUMBERED = re.compile(r"(-?\d+)(?: ?[-–:=.)] ?[^\W\d].*| \(\D.*\))?")


def is_named_as_scale(title: str) -> bool:
    return any(map(_SCALES.fullmatch, words_of(title.replace("mRS", "mrs"))))


def is_scale(title: str, labels: Mapping[float, str], is_ordinal: bool) -> bool:
    """Three or more steps, which the file, the column's name or the labels themselves put in order."""
    codes = sorted(code for code, label in labels.items() if not is_non_answer(label))
    steps = [label_key(labels[code]) for code in codes]
    gaps = np.diff(codes)  # a code that stands apart is something else
    if len(codes) < 3 or gaps.max() > 2 * gaps.min() or any(step.startswith("other") for step in steps):
        return False
    is_roman = list(_roman(steps).values()) == codes
    return is_ordinal or is_named_as_scale(title) or is_roman or _climb(steps) or _climb(steps[::-1])


def written_codes(labels: Sequence[str]) -> dict[float, str]:
    """The codes that labels such as "III" or "2 - Slight disability" spell out themselves, if all do."""
    steps = [label for label in labels if not is_non_answer(label)]
    numbered = {step: as_number(found[1]) or 0.0 for step in steps if (found := _NUMBERED.fullmatch(step))}
    codes = numbered if len(numbered) == len(steps) else _roman(steps)
    labelled = {code: step for step, code in codes.items()}
    return dict(sorted(labelled.items())) if len(labelled) == len(steps) > 2 else {}


def _roman(labels: Sequence[str]) -> dict[str, float]:
    found = {label: _STEP.fullmatch(label_key(label)) for label in labels}
    return {label: _ROMAN[step[1]] for label, step in found.items() if step and step[1] in _ROMAN}


def _climb(steps: Sequence[str]) -> bool:
    for ladder in _LADDERS:
        rungs = ladder.split(";")
        heights = [next((at for at, rung in enumerate(rungs) if re.fullmatch(rung, step)), -1) for step in steps]
        if min(heights) >= 0 and heights == sorted(heights) and len(set(heights)) >= 3:
            return True
    return False
