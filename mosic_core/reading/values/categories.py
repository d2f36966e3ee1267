"""A column of labels, with one spelling for each category."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import label_key
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import MISSING_WORDS, as_number, value_key

_WHOLE_WITH_ZEROS = re.compile(r"(-?[0-9]+)[.,](?:0{1,2}|0{4,})")  # three zeros may be thousands
_PADDED = re.compile(r"0\d")
_BOOLEANS = {"true": "True", "false": "False"}


@dataclass(frozen=True)
class Categories:
    values: pd.Categorical
    codes_found: Counter[str]  # the user's missing codes
    respelt: Counter[str]  # label: rows that had it in another letter case


def read_categories(
    distinct: Distinct, missing_codes: tuple[str, ...], verbatim: bool, known: Collection[str]
) -> Categories:
    """Each category takes its commonest spelling. "250.00" becomes "250" unless it is to stay `verbatim`.

    A number takes the spelling that it has among the `known` categories, since a spreadsheet turns "0389" into 389.
    """
    texts = distinct.texts.to_pylist()
    spelt = _known_spellings(texts, known)
    codes_by_key = {value_key(code): code for code in missing_codes}
    codes_found: Counter[str] = Counter()
    spellings: dict[str, dict[str, int]] = defaultdict(dict)
    keys: list[str | None] = []
    for text, count in zip(texts, distinct.counts().tolist(), strict=True):
        whole = None if verbatim else _WHOLE_WITH_ZEROS.fullmatch(text)
        label = spelt.get(text) or (whole[1] if whole else _BOOLEANS.get(text.lower(), text))
        key = label_key(label)
        code = codes_by_key.get(value_key(label)) if codes_by_key else None
        if code is not None:
            codes_found[code] += count
        is_value = count > 0 and code is None and key not in MISSING_WORDS
        keys.append(key if is_value else None)
        if is_value:
            spellings[key][label] = spellings[key].get(label, 0) + count
    places = {key: place for place, key in enumerate(sorted(spellings))}
    labels = []
    respelt: Counter[str] = Counter()
    for key in places:
        forms = spellings[key]
        labels.append(max(sorted(forms), key=forms.__getitem__))
        if len(forms) > 1:
            respelt[labels[-1]] = sum(forms.values()) - forms[labels[-1]]
    codes = np.array([-1 if key is None else places[key] for key in keys], dtype=np.int64)
    values = pd.Categorical.from_codes(codes[distinct.codes], pd.Index(labels, dtype="str"))
    return Categories(values, codes_found, respelt)


def _known_spellings(texts: list[str], known: Collection[str]) -> dict[str, str]:
    by_number: dict[float, list[str]] = defaultdict(list)
    for label in dict.fromkeys(known):
        if (number := as_number(label)) is not None and len(label) < 16:
            by_number[number].append(label)
    if not by_number:
        return {}
    kept_zeros = any(_PADDED.match(text) for text in texts)  # then its "389" is not "0389"
    spelt = {}
    for text in texts:
        labels = by_number.get(number, []) if (number := as_number(text)) is not None else []
        if text in labels or (len(labels) == 1 and not (kept_zeros and _PADDED.match(labels[0]))):
            spelt[text] = text if text in labels else labels[0]
    return spelt


def near_twins(labels: pd.Index) -> tuple[str, ...]:
    """The first two labels that differ only in spaces or punctuation, such as "Ex-smoker" and "Ex smoker."."""
    seen: dict[str, str] = {}
    for label in labels.tolist() if len(labels) <= MAX_CATEGORIES else ():
        letters = re.sub(r"[ .,;_]|(?<=\w)-(?=\w)", "", label_key(label))
        if letters.isalpha() and seen.setdefault(letters, label) != label:
            return seen[letters], label
    return ()
