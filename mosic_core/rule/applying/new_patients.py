"""Read a file of new patients as the rule's own cohort was read."""

from dataclasses import replace
from difflib import SequenceMatcher
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import Kind, Note, Table, label_key
from mosic_core.reading.values.meanings import PLACEHOLDERS, as_number
from mosic_core.rule.applying.codings import is_flag, known_labels, other_spellings, term_of, worded_numbers, yes_and_no
from mosic_core.rule.rule import Rule
from mosic_core.settings import Reading

RECODED = "recoded for the rule"  # a kind of note


def read_patients(rule: Rule, source: str | Path | bytes | pd.DataFrame, reading: Reading, name: str | None) -> Table:
    reading = reading.but(missing=tuple(dict.fromkeys(rule.missing_codes + reading.missing)))
    needs = rule.needs
    labels = {column: known_labels(rule, column) for column, kind in needs.items() if kind == "category"}

    def read(as_words: list[str]) -> Table:
        kinds: dict[str, Kind] = needs | dict.fromkeys(as_words, "category")
        return read_table(source, reading, name=name, kinds=kinds, glossary=rule.context.glossary, categories=labels)

    # A 0/1 column may come as yes and no. One that proves to hold anything else is read again, as numbers.
    flags = [column for column, kind in needs.items() if kind == "number" and is_flag(rule, column)]
    flags = [column for column in flags if not term_of(rule, column).values]  # the reader knows a scale's words
    table = read(flags)
    _check_present(rule, table.frame)
    flags = [column for column in flags if column in table.frame]
    worded = {column: found for column in flags if (found := _as_numbers(rule, table.frame[column]))}
    if len(worded) < len(flags):
        table = read(list(worded))
    recoded = worded | {each: _as_known_labels(rule, table.frame[each]) for each in labels if each in table.frame}
    frame = table.frame.copy(deep=False)
    for column, (values, _) in recoded.items():
        frame[column] = values
    notes = [
        Note(f"In {quoted(column)}, {_pairs(changes)}.", "info", column, RECODED)
        for column, (_, changes) in recoded.items()
        if changes
    ]
    return replace(table, frame=frame, notes=(*table.notes, *notes))


def _check_present(rule: Rule, frame: pd.DataFrame) -> None:
    if lacking := [column for column in rule.rule_columns if column not in frame]:
        absent, spare = [f"“{column}”" for column in lacking], [name for name in frame if name not in rule.needs]
        near = [name for name in spare if any(_is_like(name, column) for column in lacking[:10])]
        has = f" The file does have {listed(near, 4)}." * bool(near)
        why = "" if rule.stands_alone else " It has no bedside form, and its overlap gate reads every covariate."
        raise InputError(
            f"The rule needs {', '.join(absent[:10])}{' and more' if len(absent) > 10 else ''}, which the file "
            f"lacks.{why}{has} Add or rename the columns; single values may be left empty."
        )


def _is_like(name: str, wanted: str) -> bool:
    """Only ever suggested: "creatinine (umol/L)" may well not be the rule's "creatinine"."""
    name, wanted = label_key(name), label_key(wanted)
    return name.split(" (")[0] == wanted.split(" (")[0] or SequenceMatcher(None, name, wanted).ratio() >= 0.8


def _as_numbers(rule: Rule, given: pd.Series) -> tuple[pd.Series, dict[str, str]] | None:
    """None if it holds more than yes, no and whole numbers."""
    words = worded_numbers(rule, str(given.name))
    numbers, changes = [], {}
    for label in given.cat.categories:
        key = label_key(label)
        if key in words:
            changes[label] = f"{words[key]:g}"
        elif key not in PLACEHOLDERS and not (key.isascii() and key.removeprefix("-").isdecimal()):
            return None
        numbers.append(words.get(key, as_number(key)))
    return pd.Series(np.array([*numbers, None], dtype=float)[given.cat.codes.to_numpy()]), changes


def _as_known_labels(rule: Rule, given: pd.Series) -> tuple[pd.Series, dict[str, str]]:
    name, labels = str(given.name), given.cat.categories.tolist()
    spellings = other_spellings(rule, name)
    changes = {label: spellings[label_key(label)] for label in labels if label_key(label) in spellings}
    if not changes:
        return given, {}
    if "1" in changes and "2" in labels and "2" not in changes and yes_and_no(known := known_labels(rule, name)):
        raise InputError(
            f"Column {quoted(name)} holds {listed(labels)}, and the rule knows {listed(known)}. It cannot tell which "
            "code is which. Write the words, or 1 for yes and 0 for no."
        )
    keys = [label_key(changes.get(label, label)) for label in labels]
    by_key = dict(sorted(zip(keys, (changes.get(label, label) for label in labels), strict=True)))
    places = {key: place for place, key in enumerate(by_key)}
    codes = np.array([*(places[key] for key in keys), -1])[given.cat.codes.to_numpy()]
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(list(by_key.values()), dtype="str"))), changes


def _pairs(changes: dict[str, str]) -> str:
    given_as = {meant: [given for given in changes if changes[given] == meant] for meant in changes.values()}
    pairs = (f"{' or '.join(map(quoted, given))} was read as {quoted(meant)}" for meant, given in given_as.items())
    return " and ".join(islice(pairs, 4))
