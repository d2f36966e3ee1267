"""Turn the outcome column into events or a measurement, and name it as a clinician would."""

import re
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from mosic_core.cohort.roles.levels import Levels, levels_in
from mosic_core.cohort.suggest import likely_events
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Note, Table, kind_of, label_key
from mosic_core.reading.values.meanings import (
    PLACEHOLDERS,
    ends_follow_up,
    is_non_answer,
    number_label,
    truth_of,
    value_key,
)
from mosic_core.reading.values.scales import is_named_as_scale
from mosic_core.settings import Fix, OpenQuestion, Roles

_FEW_CODES = 10
_CENSORING = re.compile(r"(is )?(cnsr|cens|censor|censored|censoring)( (flag|fl|ind|indicator|status))?( \d+)?")
_CENSORING_WORD = re.compile("cnsr|censor(ed|ing)?|zensiert|zensur|censur([eéa]|ado)")
_EPONYMS = frozenset(("Apgar", "Barthel", "Charlson", "Glasgow", "Hamilton", "Karnofsky", "Killip", "Rankin"))
_TIME_UNITS = {"d": "day", "h": "hour", "hr": "hour", "wk": "week", "mo": "month", "y": "year", "yr": "year"}


@dataclass(frozen=True, eq=False)
class Outcome:
    values: Floats  # NaN where missing
    label: str
    levels: Levels | None = None  # None for a measurement
    events: tuple[int, ...] = ()  # this and the next two are places in `levels`
    competing: tuple[int, ...] = ()
    censored: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def binary(self) -> bool:
        return self.levels is not None

    def is_competing(self) -> Mask | None:
        return np.isin(self.levels.codes, self.competing) if self.levels and self.competing else None


def find_outcome(table: Table, roles: Roles) -> Outcome:
    name, column = roles.outcome, table.frame[roles.outcome]
    levels = levels_in(table, name, "outcome", name in roles.blank_is_no)
    is_coded = kind_of(column) == "category" or bool(roles.events or roles.time or roles.competing or roles.censored)
    if levels is None:
        if is_coded:
            raise InputError(
                f"The outcome column {quoted(name)} has more than {MAX_CATEGORIES} different values, so it cannot mark "
                "an event. Choose a column of event codes, or a numeric outcome with no event and no follow-up time."
            )
        return Outcome(column.to_numpy(), in_a_sentence(table.glossary, name))
    if len(levels.labels) < 2:
        _refuse_constant(levels, roles)
    events = levels.places(roles.events, "--event")
    if not events and (default := levels.default(likely_events(name, levels.labels)[0])) is not None:
        events = [default]
    if events:
        return _event_outcome(levels, events, roles, table)
    if is_coded or len(levels.labels) == 2:
        raise InputError(
            f"{levels.about} has the values {listed(levels.labels)}. Say which of them count as the event (--event)."
        )
    notes = []
    is_scale = name in table.value_labels or is_named_as_scale(name)
    if len(levels.labels) <= _FEW_CODES and is_scale:
        text = (
            f"{levels.about} is a scale, and its mean is analysed. For the share of patients at some of its steps, "
            "name those as the event (--event)."
        )
        notes.append(Note(text, "info", name, "few outcome values"))
    elif len(levels.labels) <= _FEW_CODES:
        text = (
            f"{levels.about} has only the values {listed(levels.labels, _FEW_CODES)}, and is analysed as a "
            "measurement. If they are codes, say which count as the event (--event)."
        )
        notes.append(Note(text, "warning", name, "few outcome values"))
    values = column.fillna(0.0) if name in roles.blank_is_no else column
    return Outcome(values.to_numpy(), in_a_sentence(table.glossary, name), notes=tuple(notes))


def is_named_as_censoring(name: str, glossary: Glossary) -> bool:
    """As ADaM's CNSR, in which 1 means that there was no event."""
    words = words_of(name)
    return any(map(_CENSORING_WORD.fullmatch, words)) or any(
        _CENSORING.fullmatch(" ".join(each)) for each in (words, words[1:], words_of(glossary.label(name)))
    )


def in_a_sentence(glossary: Glossary, name: str) -> str:
    """The column's label without its capital, unless that belongs to an abbreviation or a scale's name."""
    label = glossary.label(name)
    first, *rest = label.split() or [""]
    is_proper = first in _EPONYMS or any(word.istitle() for word in rest)
    return label[0].lower() + label[1:] if label != name and first.istitle() and not is_proper else label


def _event_outcome(levels: Levels, events: list[int], roles: Roles, table: Table) -> Outcome:
    name, glossary, is_labelled = roles.outcome, table.glossary, roles.outcome in table.value_labels
    competing, censored = levels.places(roles.competing, "--competing"), levels.places(roles.censored, "--censored")
    named = [*events, *competing, *censored]
    if twice := sorted({levels.labels[place] for place in named if named.count(place) > 1}):
        raise InputError(
            f"In column {quoted(name)}, {listed(twice)} can be only one of the event, a competing event and "
            "censoring. Choose one (--event, --competing or --censored)."
        )
    if censored and not roles.time:
        raise InputError(
            "Censoring needs a follow-up time. Give one (--time and --horizon), or declare the code missing "
            f"(--missing {quoted(f'{name}={levels.labels[censored[0]]}')})."
        )
    # With a follow-up time, "Lost to follow-up" is censoring. Without one, nothing is known of the outcome.
    unknown = [
        place
        for place, label in enumerate(levels.labels)
        if is_labelled and place not in named and is_non_answer(label) and not (roles.time and ends_follow_up(label))
    ]
    others = [label for place, label in enumerate(levels.labels) if place not in (*named, *unknown)]
    notes = () if roles.time else _non_event_notes(name, others)
    if unknown:
        text = f"In column {quoted(name)}, {listed(levels.labels[place] for place in unknown)} means no known outcome."
        notes += (Note(text, column=name),)
    return Outcome(
        values=np.where(np.isin(levels.codes, [-1, *unknown]), np.nan, np.isin(levels.codes, events)),
        label=_with_horizon(_event_label(levels, events, name, glossary), roles, glossary),
        levels=levels,
        events=tuple(events),
        competing=tuple(competing),
        censored=tuple(censored),
        notes=notes,
    )


def _event_label(levels: Levels, events: list[int], name: str, glossary: Glossary) -> str:
    values, label = " or ".join(levels.labels[event] for event in events), in_a_sentence(glossary, name)
    if is_named_as_censoring(name, glossary):
        return f"{name} = {values}"
    return label if label != name and events == [levels.yes] else f"{label} = {values}"


def _with_horizon(label: str, roles: Roles, glossary: Glossary) -> str:
    if roles.horizon is None or roles.time is None:
        return label
    unit, horizon = glossary.unit(roles.time), number_label(roles.horizon)
    singular = unit.casefold().removesuffix("s")
    if (singular := _TIME_UNITS.get(singular, singular)) in _TIME_UNITS.values():
        return f"{label} by {singular} {horizon}"
    return f"{label} by {glossary.with_unit(roles.time, horizon)}"


def _non_event_notes(name: str, others: list[str]) -> tuple[Note, ...]:
    if len(others) < 2 and not any(label_key(level) in PLACEHOLDERS for level in others):
        return ()
    text = (
        f"In column {quoted(name)}, {listed(others, 12)} count as no event. If one of them means that the outcome is "
        f"not known, declare it missing (--missing {quoted(f'{name}=CODE')})."
    )
    return (Note(text, "warning", name, "several non-events"),)


def _refuse_constant(levels: Levels, roles: Roles) -> NoReturn:
    if not levels.labels:
        raise InputError(f"{levels.about} is empty. Choose a column that has each patient's outcome.")
    only = levels.labels[0]
    is_event = value_key(only) in map(value_key, roles.events) if roles.events else truth_of(only)
    text = f"{levels.about} is constant: its only value is {quoted(only)}."
    if levels.has_blanks and is_event is not False:
        raise OpenQuestion(
            f"{text} If a blank means no event, say so (--blank-is-no {quoted(roles.outcome)}).",
            Fix(label="A blank means no event", setting="blank_is_no", value=roles.outcome),
        )
    raise InputError(f"{'There are no events. ' if is_event is False else ''}{text} Choose an outcome that varies.")
