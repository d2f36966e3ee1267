"""A column of labels, with one spelling for each category."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import label_key
from mosic_core.reading.values.cells import Distinct
from mosic_core.reading.values.meanings import MISSING_WORDS, value_key

_WHOLE_WITH_ZEROS = re.compile(r"(-?[0-9]+)[.,](?:0{1,2}|0{4,})")  # three zeros may be thousands
_BOOLEANS = {"true": "True", "false": "False"}


@dataclass(frozen=True)
class Categories:
    values: pd.Categorical
    codes_found: Counter[str]  # the user's missing codes
    respelt: Counter[str]  # label: rows that had it in another letter case


def read_categories(distinct: Distinct, missing_codes: tuple[str, ...]) -> Categories:
    """Each category takes its commonest spelling."""
    codes_by_key = {value_key(code): code for code in missing_codes}
    codes_found: Counter[str] = Counter()
    spellings: dict[str, dict[str, int]] = defaultdict(dict)
    keys: list[str | None] = []
    for text, count in zip(distinct.texts.to_pylist(), distinct.counts().tolist(), strict=True):
        whole = _WHOLE_WITH_ZEROS.fullmatch(text)
        label = whole[1] if whole else _BOOLEANS.get(text.lower(), text)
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


def near_twins(labels: pd.Index) -> tuple[str, ...]:
    """The first two labels that differ only in spaces or punctuation, such as "Ex-smoker" and "Ex smoker."."""
    seen: dict[str, str] = {}
    for label in labels.tolist() if len(labels) <= MAX_CATEGORIES else ():
        letters = re.sub(r"[ .,;_]|(?<=\w)-(?=\w)", "", label_key(label))
        if letters.isalpha() and seen.setdefault(letters, label) != label:
            return seen[letters], label
    return ()
