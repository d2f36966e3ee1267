"""Turn the treatment column into two arms, and the outcome column into events or a measurement."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import Note, kind_of, label_key
from mosic_core.reading.values.meanings import PLACEHOLDERS, coded, number_label, tidy, truth_of, value_key
from mosic_core.settings import Roles

_FEW_CODES = 10


@dataclass(frozen=True)
class Arms:
    labels: list[str]
    codes: Ints  # each row's place in `labels`, or -1
    treated: int
    control: int

    def count(self, rows: Mask) -> dict[str, int]:
        counts = np.bincount(self.codes[rows] + 1, minlength=len(self.labels) + 1).tolist()
        by_arm = {self.labels[arm]: counts[arm + 1] for arm in (self.treated, self.control)}
        others = zip(["not recorded", *self.labels], counts, strict=True)
        return {label: count for label, count in others if count and label not in by_arm} | by_arm


@dataclass(frozen=True)
class Outcome:
    values: Floats  # NaN where missing
    binary: bool
    label: str
    notes: tuple[Note, ...] = ()


def find_arms(column: pd.Series, roles: Roles) -> Arms:
    about = f"The treatment column {quoted(roles.treatment)}"
    levels = _levels(column)
    if levels is None:
        raise InputError(
            f"{about} has more than {MAX_CATEGORIES} different values. Choose a column that names each arm."
        )
    labels, codes = levels
    if not labels:
        raise InputError(f"{about} is empty. Choose a column that names each patient's arm.")
    if len(labels) == 1:
        is_treated = truth_of(labels[0]) if roles.treated is None else value_key(roles.treated) == value_key(labels[0])
        who = {True: "Everybody was treated. ", False: "Nobody was treated. ", None: ""}[is_treated]
        blanks = " If a blank means the other arm, fill it in." if (codes < 0).any() else ""
        raise InputError(f"{who}{about} has only the value {quoted(labels[0])}, and two arms are needed.{blanks}")
    treated = None if roles.treated is None else _place(roles.treated, labels, about, "--treated")
    control = None if roles.control is None else _place(roles.control, labels, about, "--control")
    if len(labels) == 2:
        if treated is None:
            treated = _yes_place(labels) if control is None else 1 - control
        if treated is None:
            raise InputError(f"{about} has the values {listed(labels)}. Say which is the treated arm (--treated).")
        control = 1 - treated if control is None else control
    if treated is None or control is None:
        raise InputError(
            f"{about} has {len(labels)} arms: {listed(labels)}. Choose the two to compare (--treated and --control), "
            "or declare a code that means missing (--missing)."
        )
    if treated == control:
        raise InputError(f"The treated and the control arm are both {quoted(labels[treated])}. Choose two arms.")
    return Arms(labels, codes, treated, control)


def find_outcome(column: pd.Series, roles: Roles) -> Outcome:
    name, about = roles.outcome, f"The outcome column {quoted(roles.outcome)}"
    levels = _levels(column)
    if levels is None:
        if kind_of(column) == "category" or roles.events or roles.time:
            raise InputError(
                f"{about} has more than {MAX_CATEGORIES} different values, so it cannot mark an event. Choose a "
                "column of event codes, or a numeric outcome with no event and no follow-up time."
            )
        return Outcome(column.to_numpy(), binary=False, label=name)
    labels, codes = levels
    if not labels:
        raise InputError(f"{about} is empty. Choose a column that has each patient's outcome.")
    if len(labels) == 1:
        is_event = value_key(labels[0]) in map(value_key, roles.events) if roles.events else truth_of(labels[0])
        blanks = "If a blank means no event, fill it in." if (codes < 0).any() else "Choose an outcome that varies."
        cause = "There are no events. " if is_event is False else ""
        raise InputError(f"{cause}{about} is constant: its only value is {quoted(labels[0])}. {blanks}")
    events = sorted({_place(event, labels, about, "--event") for event in roles.events})
    if not events and (yes := _yes_place(labels)) is not None:
        events = [yes]
    if events:
        values = np.where(codes < 0, np.nan, np.isin(codes, events))
        label = f"{name} = {' or '.join(labels[event] for event in events)}"
        others = [level for place, level in enumerate(labels) if place not in events]
        return Outcome(values, binary=True, label=label, notes=_non_event_notes(name, others))
    if kind_of(column) == "category" or len(labels) == 2 or roles.time:
        raise InputError(f"{about} has the values {listed(labels)}. Say which of them count as the event (--event).")
    notes = []
    if len(labels) <= _FEW_CODES:
        text = (
            f"{about} has only the values {listed(labels, _FEW_CODES)}, and is analysed as a measurement. If they are "
            "codes, say which count as the event (--event)."
        )
        notes.append(Note(text, "warning", name))
    return Outcome(column.to_numpy(), binary=False, label=name, notes=tuple(notes))


def with_horizon(label: str, horizon: float | None) -> str:
    return label if horizon is None else f"{label} by {number_label(horizon)}"


def _non_event_notes(name: str, others: list[str]) -> tuple[Note, ...]:
    if len(others) < 2 and not any(label_key(level) in PLACEHOLDERS for level in others):
        return ()
    text = (
        f"In column {quoted(name)}, {listed(others, 12)} count as no event. If one of them means that the outcome is "
        f"not known, declare it missing (--missing {quoted(f'{name}=CODE')})."
    )
    return (Note(text, "warning", name),)


def _levels(column: pd.Series) -> tuple[list[str], Ints] | None:
    """The column's values, with different spellings of yes and of no ("Y", "Yes", "1") taken as two."""
    levels = coded(column, MAX_CATEGORIES)
    if levels is None or len(levels[0]) <= 2:
        return levels
    labels, codes = levels
    truths = [truth_of(label) for label in labels]
    if set(truths) != {True, False}:
        return levels
    names = [max((label for label in labels if truth_of(label) is truth), key=len) for truth in (False, True)]
    return names, np.where(codes < 0, -1, np.array(truths, dtype=int)[codes])


def _yes_place(labels: list[str]) -> int | None:
    truths = [truth_of(label) for label in labels]
    return truths.index(True) if len(truths) == 2 and set(truths) == {True, False} else None


def _place(wanted: str, labels: list[str], about: str, option: str) -> int:
    for key in (label_key, value_key):
        keys = [key(label) for label in labels]
        if key(tidy(wanted)) in keys:
            return keys.index(key(tidy(wanted)))
    if (yes := _yes_place(labels)) is not None and (truth := truth_of(wanted)) is not None:
        return yes if truth else 1 - yes
    raise InputError(f"{about} has no value {quoted(wanted)}. Choose from {listed(labels, 20)} ({option}).")
