"""First guesses at the column roles, for the user to confirm."""

import re
from dataclasses import dataclass
from typing import Literal

from mosic_core.cohort.guards.missing_codes import MISSING_CODE, find_codes
from mosic_core.cohort.guards.screening import (
    IDENTIFIER,
    ROW_NUMBER,
    is_named_as_patient,
    repeated_patient_ids,
    screen_columns,
)
from mosic_core.cohort.roles.levels import levels_in
from mosic_core.common.phrases import listed
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.reading.values.meanings import is_non_answer, truth_of
from mosic_core.settings import Fix

Better = Literal["higher", "lower"]

_DEATH = r"death|died|dead|dth|mortality|mort|expired|deceased"
_BAD = re.compile(rf"\b({_DEATH}|relapsed?|recurrence|readmi\w+|failure|failed|complications?|event|mace)\b")
_GOOD = re.compile(r"\b(alive|surviv\w+|recover\w*|cured?|success\w*|respon(se|der)|remission|free)\b")
_CONTROL = re.compile(r"\b(no|non|not|none|without|control|placebo|usual|standard|sham|untreated|unexposed)\b")
# From the strongest sign in a name to the weakest.
_TREATMENT_NAMES = (
    r"^(treatment|treated|treat|trt|tx|rx|arm|exposure|exposed|intervention|allocation|group)$",
    r"\b(treat\w*|trt\w*|tx|arm|exposure|exposed|intervention|allocat\w+|randomi[sz]\w+|assigned)\b|^rx",
    r"\b(therapy|drug|medication|group|received|given|\w*steroids?)\b",
    r"^[atwz]$",
)
_OUTCOME_NAMES = (r"\b(outcome|endpoint)\b", rf"\b({_DEATH})\b", r"\b(surviv\w+|alive|event|response)\b|^y$|^status$")
_MOST_ARMS = 6


@dataclass(frozen=True)
class Suggestion:
    treatment: str | None = None
    treated: str | None = None
    outcome: str | None = None
    events: tuple[str, ...] = ()
    better: Better | None = None
    patient_id: str | None = None


def levels_of(table: Table, column: str) -> list[str]:
    """The column's distinct values as labels for a menu; empty if there are too many."""
    levels = levels_in(table, column, "")
    return [] if levels is None else levels.labels


def suspect_codes(table: Table) -> dict[str, list[str]]:
    """Values such as -1 or 999 that look like codes for "missing", each with the columns where it does."""
    screened = screen_columns(table)
    found = find_codes(table.frame, [name for name in table.frame.columns if name not in screened])
    return {code: list(counts) for code, counts in found.items()}


def code_doubts(table: Table) -> list[Note]:
    """The suspect codes, each with the remedy that declares it missing wherever that is safe."""
    notes = []
    for code, columns in suspect_codes(table).items():
        # 9 or 99 is a real value in most columns; a negative code seldom is, unless a column has other negatives.
        numbers = table.frame.select_dtypes("number")
        everywhere = code.startswith("-") and not ((numbers < 0) & (numbers != float(code))).any(axis=None)
        first, *more = [code] if everywhere else [f"{column}={code}" for column in columns]
        fix = Fix(label=f"Treat {code} as missing", setting="missing", value=first, more=tuple(more))
        text = f"{code} may mean “missing” in {listed(columns)}. For now it is read as a value."
        notes.append(Note(text, "warning", columns[0] if len(columns) == 1 else None, MISSING_CODE, (fix,)))
    return notes


def suggest_roles(table: Table) -> Suggestion:
    """A role stays empty where neither names nor values point to a column."""
    screened = screen_columns(table)
    levels = {name: levels_of(table, name) for name in table.frame.columns if name not in screened}
    treatment = _treatment(levels)
    levels_left = {name: labels for name, labels in levels.items() if name != treatment}
    outcome = _outcome(table, levels_left)
    events, better = likely_events(outcome, levels[outcome]) if outcome else ((), None)
    treated = likely_treated(levels[treatment]) if treatment else None
    return Suggestion(treatment, treated, outcome, events, better, _patient_id(table, screened))


def _spoken(text: str) -> str:
    return " ".join(words_of(text))


def _treatment(levels: dict[str, list[str]]) -> str | None:
    arms = {name: labels for name, labels in levels.items() if 2 <= len(labels) <= _MOST_ARMS}
    for pattern in _TREATMENT_NAMES:
        named = [name for name in arms if re.search(pattern, _spoken(name))]
        if named := [name for name in named if not re.search(r"\b(age|blood|ethnic|risk|prior)\b", _spoken(name))]:
            return min(named, key=lambda name: len(arms[name]))
    # Such as "Placebo" against a drug, or "No surgery" against "Surgery".
    by_values = (name for name, labels in arms.items() if likely_treated(labels) and truth_of(labels[0]) is None)
    return next(by_values, None)


def likely_treated(labels: list[str]) -> str | None:
    if len(labels) != 2:
        return None
    others = [label for label in labels if truth_of(label) is not False and not _CONTROL.search(_spoken(label))]
    return others[0] if len(others) == 1 else None


def _outcome(table: Table, levels: dict[str, list[str]]) -> str | None:
    def strength(name: str) -> tuple[int, bool, bool] | None:
        labels = levels[name]
        ranks = [rank for rank, pattern in enumerate(_OUTCOME_NAMES) if re.search(pattern, _spoken(name))]
        if 0 < len(labels) <= _MOST_ARMS and any(re.fullmatch(_DEATH, _spoken(label)) for label in labels):
            ranks.append(1)
        if not ranks or (not labels and kind_of(table.frame[name]) == "category"):
            return None
        # An outcome at a stated time, such as day 30, is more often the planned one.
        return min(ranks), len(labels) != 2, not re.search(r"\d\d", name)

    strengths = {name: found for name in levels if (found := strength(name))}
    return min(strengths, key=strengths.__getitem__, default=None)


def _direction(text: str) -> Better | None:
    spoken = _spoken(text)
    if _CONTROL.search(spoken):
        return None
    return "higher" if _GOOD.search(spoken) else "lower" if _BAD.search(spoken) else None


def likely_events(name: str, labels: list[str]) -> tuple[tuple[str, ...], Better | None]:
    answers = [label for label in labels if not is_non_answer(label)]
    if len(answers) == 2 and {truth_of(label) for label in answers} == {True, False}:
        return tuple(label for label in answers if truth_of(label)), _direction(name)
    directions: tuple[Better, ...] = ("lower", "higher")
    for better in directions:
        events = tuple(label for label in labels if _direction(label) == better)
        if 0 < len(events) < len(labels):
            return events, better
    return (), None


def _patient_id(table: Table, screened: dict[str, str]) -> str | None:
    ids = [name for name, reason in screened.items() if reason in (IDENTIFIER, ROW_NUMBER)]
    named = [name for name in ids if is_named_as_patient(name) or words_of(name) == ["id"]]
    return next(iter(repeated_patient_ids(table.frame) + named), None)
