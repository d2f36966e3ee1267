"""Columns that are not covariates: IDs, row numbers, dates, free text and constants.

Each is judged by its own name and values alone, so the choice of covariates cannot depend on the outcome.
"""

import re

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Table, kind_of

EMPTY = "it has no values"
CONSTANT = "it has the same value in every row"
ROW_NUMBER = "it looks like a row number"
IDENTIFIER = "it looks like an ID"
DATE = "it looks like a date or time"
FREE_TEXT = "it looks like free text"
TREATMENT_WEIGHT = "it looks like a weight worked out from the treatment"

_PERSON = "patient|pat|pt|subject|subj|person|participant|individual|member|pid|mrn"
_RECORD = f"{_PERSON}|case|record|rec|study|stay|visit|encounter|enc|admission|adm|hadm|episode|sample|row|chart|nhs"
_ID_WORDS = frozenset(("id", "identifier", "mrn", "ssn", "uid", "uuid", "guid", "pid", "seqn", "usubjid"))
_ID_NAME = re.compile(
    rf".*({_RECORD}|unique|hospital|hosp|site|centre|center|unit|ward)p?id|id({_RECORD})"
    rf"|({_RECORD}|serial|medicalrecord|account)(no|nr|nbr|num|number|key|code|#)|{_PERSON}|case|record|row|index|#"
)
_PATIENT_NAME = re.compile(rf"(unique|u)?({_PERSON})(id|identifier|no|nr|nbr|num|number|key|code|#)?|id({_PERSON})")
_TREATMENT_WEIGHT_NAME = re.compile(r"\b(s?ip[tc]?w|s?ipt weights?|(ps|propensity( score)?) ?(w|wt|weights?))\b")
_CODE_NAME = re.compile(r"\b(icd|diag\w*|dx|drg|atc|cpt|opcs|proc\w*)\b")
_DATE_WORDS = frozenset(("date", "dt", "dob", "dod", "datetime", "timestamp", "datum", "fecha"))
# Not update, candidate, sedate, exudate and the like.
_DATE_AFFIX = re.compile(r".*((?<!up)(?<![iu])(?<!man)(?<!^se)date|dte|dttm|dtc|datum)|dateof.*")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE_TEXT = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(\d{4}|\d\d)|\d{4}年\d\d?月\d\d?日"
    rf"|([a-z]{{3,9}},? )?(\d\d?[-/. ]*)?{_MONTH}[-/, ]*(\d\d?(st|nd|rd|th)?,? )?(\d{{4}}|\d\d))([ t,:]+\d\d?:\d\d.*)?"
    r"|(19|20)\d\d([-/m](0?\d|1[0-2])|[- ]?(q[1-4]|w[0-5]?\d))|(0?\d|1[0-2])[-/](19|20)\d\d"
    r"|\d\d?:[0-5]\d(:\d\d(\.\d+)?)?( ?[ap]m)?",
    re.IGNORECASE,
)


def screen_columns(table: Table) -> dict[str, str]:
    """The columns that would be left out, each with its reason."""
    return {name: reason for name in table.frame.columns if (reason := reason_in(table, name))}


def reason_in(table: Table, name: str) -> str | None:
    return DATE if name in table.dates else reason_to_leave_out(name, table.frame[name])


def looks_like_dates(name: str, column: pd.Series) -> bool:
    return _screen_categories(name, column) == DATE if kind_of(column) == "category" else _is_named_as_date(name)


def is_mostly_unique(column: pd.Series) -> bool:
    return column.nunique() > 0.5 * column.count()


def reason_to_leave_out(name: str, column: pd.Series) -> str | None:
    if reason := lack_of_variation(column):
        return reason
    if kind_of(column) == "category":
        return _screen_categories(name, column)
    numbers = column.to_numpy()
    return _screen_numbers(name, numbers[~np.isnan(numbers)])


def lack_of_variation(column: pd.Series) -> str | None:
    """A tick-box column, "Yes" or blank, does vary."""
    values = column.to_numpy() if kind_of(column) == "number" else column.cat.codes.to_numpy()
    known = values[column.notna().to_numpy()]
    if not len(known):
        return EMPTY
    return CONSTANT if len(known) > 0.99 * len(values) and known.min() == known.max() else None


def repeated_patient_ids(frame: pd.DataFrame) -> list[str]:
    """Columns named like a patient ID in which some values, but not a mere few, recur."""
    named = [name for name in frame.columns if is_named_as_patient(name) or words_of(name) == ["id"]]
    return [name for name in named if 20 < frame[name].nunique() < frame[name].count()]


def is_named_as_patient(name: str) -> bool:
    return _PATIENT_NAME.fullmatch("".join(words_of(name))) is not None


def is_named_as_id(name: str) -> bool:
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and (bool({words[0], words[-1]} & _ID_WORDS) or bool(_ID_NAME.fullmatch("".join(words))))


def _is_named_as_date(name: str) -> bool:
    words = words_of(name)
    is_duration = bool({"days", "since", "until", "to", "age", "at", "cost"} & set(words))
    return not is_duration and any(word in _DATE_WORDS or _DATE_AFFIX.fullmatch(word) for word in words)


def _screen_categories(name: str, column: pd.Series) -> str | None:
    labels = column.cat.categories
    sample = labels[:: max(1, len(labels) // 200)].tolist()
    dates = sum(_DATE_TEXT.fullmatch(label) is not None for label in sample)
    numbered = sum(any(map(str.isdigit, label)) for label in sample)
    if dates >= 0.8 * len(sample) or (_is_named_as_date(name) and len(labels) > 12 and numbered >= 0.8 * len(sample)):
        return DATE
    if len(labels) > MAX_CATEGORIES and _are_clinical_codes(name, sample) and len(labels) < 0.95 * column.count():
        return None
    is_wordy = np.mean([" " in label for label in sample]) >= 0.5
    if len(labels) >= 10 and len(labels) > 0.5 * column.count():
        return FREE_TEXT if is_wordy and not is_named_as_id(name) else IDENTIFIER
    if len(labels) > 20 and is_named_as_patient(name):
        return IDENTIFIER
    return IDENTIFIER if len(labels) > MAX_CATEGORIES and is_named_as_id(name) else None


def _are_clinical_codes(name: str, labels: list[str]) -> bool:
    is_named = _CODE_NAME.search(" ".join(words_of(name))) is not None
    pattern = r"[A-Z]{0,2}\d[\dA-Z.]{1,7}" if is_named else r"[A-Z]\d\d(\.\w{1,4})?"
    return bool(np.mean([re.fullmatch(pattern, label, re.IGNORECASE) is not None for label in labels]) >= 0.9)


def _screen_numbers(name: str, numbers: Floats) -> str | None:
    # Software counts dates in days or seconds since 1900, 1960 or 1970, which gives thousands at least.
    if _is_named_as_date(name) and np.median(np.abs(numbers)) > 1000:
        return DATE
    if _TREATMENT_WEIGHT_NAME.search(" ".join(words_of(name))) and numbers.min() >= 0:
        return TREATMENT_WEIGHT
    if not all((part == np.floor(part)).all() for part in (numbers[:100], numbers)):
        return None
    values = np.unique(numbers)
    if len(numbers) >= 10 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return ROW_NUMBER
    if is_named_as_id(name) and len(values) > min(20, max(2, len(numbers) / 2)):
        return IDENTIFIER
    if _are_compact_dates(values):
        return DATE
    if len(values) < max(len(numbers), 20):
        return None
    if re.fullmatch(r"column_\d+|Unnamed: \d+|\.\.\.\d+", name):
        return ROW_NUMBER
    # Measured whole numbers repeat by chance; numbers that were handed out never do.
    repeats_expected = len(values) ** 2 / (2 * (float(values[-1]) - float(values[0]) + 1))
    is_long_code = values[0] >= 1e7 and len(f"{values[0]:.0f}") == len(f"{values[-1]:.0f}")
    return IDENTIFIER if repeats_expected >= 10 or is_long_code else None


def _are_compact_dates(values: Floats) -> bool:
    """Such as 20240131, or 202401."""
    if len(values) > 6 and values[0] >= 1900_01 and values[-1] <= 2100_12:
        values = 100 * values + 1
    if values[0] < 1900_01_01 or values[-1] > 2100_12_31:
        return False
    month, day = values // 100 % 100, values % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())
