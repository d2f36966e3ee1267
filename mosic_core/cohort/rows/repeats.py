"""One patient in several rows: combine them where there is one right way, and otherwise ask."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mosic_core.cohort.roles.outcome import find_outcome
from mosic_core.cohort.rows import merging
from mosic_core.cohort.rows.duplicates import find_duplicates
from mosic_core.cohort.rows.keys import Key, find_keys, is_spread_over_rows
from mosic_core.common.arrays import Ints, Mask
from mosic_core.common.phrases import counted, quoted
from mosic_core.errors import InputError
from mosic_core.limits.conditions import Condition, truth
from mosic_core.reading.table import Note, Table
from mosic_core.settings import Fix, OpenQuestion, Roles

KEEP = Fix(label="They are different patients", setting="repeats", value="keep")
_IF_DIFFERENT = "If the rows are really different patients, say so (--repeats keep)."


@dataclass(frozen=True, eq=False)
class Combined:
    table: Table  # with all the file's rows
    roles: Roles
    surplus: dict[str, Mask] = field(default_factory=dict)  # the rows to drop, by reason
    left_out: dict[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    keys: list[Key] | None = None  # if they have been looked for, and the rows are as they were


def combine_rows(table: Table, roles: Roles, where: Condition | None) -> Combined:
    if roles.repeats == "keep":
        return Combined(table, roles)
    frame = table.frame
    keys = None if roles.patient_id else find_keys(frame, roles, table.dates)
    key = roles.patient_id or next((key.name for key in keys or () if key.is_patient), None)
    copies, notes = _copies(frame, roles, has_id=key is not None)
    merged = _merged(table, roles, key, where, copies)
    if merged is None and not copies.any():
        return Combined(table, roles, keys=keys)
    surplus = {"an exact copy of an earlier row": copies}
    if merged is None:
        return Combined(table, roles.but(repeats="combine"), surplus, notes=notes)
    surplus["joined to the same patient's baseline row"] = merged.further
    notes += (Note(merged.text, "info", key, "repeats"),)
    roles = roles.but(repeats="combine", patient_id=key, **_without(roles, key))
    return Combined(replace(table, frame=merged.frame), roles, surplus, merged.left_out, notes)


def patient_numbers(frame: pd.DataFrame, patient_id: str | None) -> Ints:
    """0, 1, 2 … in order of first appearance. A row without an ID is a patient of its own."""
    own = np.arange(len(frame))
    if patient_id is None:
        return own
    codes, _ = pd.factorize(frame[patient_id])
    return pd.factorize(np.where(codes < 0, len(frame) + own, codes))[0]


def _without(roles: Roles, name: str | None) -> dict[str, tuple[str, ...]]:
    lists = {"covariates": roles.covariates, "keep": roles.keep}
    return {role: tuple(other for other in names if other != name) for role, names in lists.items() if names}


def _copies(frame: pd.DataFrame, roles: Roles, has_id: bool) -> tuple[Mask, tuple[Note, ...]]:
    found = find_duplicates(frame, roles)
    if found is None or (found.verdict != "certain" and has_id and roles.repeats == "auto"):
        return np.zeros(len(frame), dtype=bool), ()
    seen = (
        f"The file has {counted(found.copies.sum(), 'row')} of {len(frame):,} equal to an earlier one in every column, "
        f"as row {found.example[1]:,} is to row {found.example[0]:,}"
    )
    if found.verdict == "imputed" and roles.repeats == "auto":
        raise OpenQuestion(
            f"{seen}. They look like stacked imputations, and counting the copies as patients would make the "
            "intervals far too narrow. Give the file as it was before imputing, since missing values are handled. "
            f"{_IF_DIFFERENT}",
            KEEP,
        )
    if found.verdict == "likely" and roles.repeats == "auto":
        raise OpenQuestion(
            f"{seen}. That is more than chance would give, but the columns are too few to be sure. If they are copies, "
            f"count each once (--repeats combine). {_IF_DIFFERENT}",
            Fix(label="Count each once", setting="repeats", value="combine"),
            KEEP,
        )
    text = f"{seen}. Such exact duplicates are counted once. {_IF_DIFFERENT}"
    return found.copies, (Note(text, "warning", None, "repeats", (KEEP,)),)


def _merged(
    table: Table, roles: Roles, key: str | None, where: Condition | None, copies: Mask
) -> merging.Merged | None:
    frame = table.frame
    patient = patient_numbers(frame, key) if key else merging.chained_patients(frame, roles)
    if patient is None or patient.max() + 1 >= len(frame) - copies.sum():
        return None
    if key and is_spread_over_rows(frame, key, roles):
        eligible = np.ones(len(frame), dtype=bool) if where is None else truth(where, frame) > 0
        return merging.merge_events(frame, patient, roles, eligible)
    if roles.time is not None:
        outcome = find_outcome(table, roles)
        ended = (
            outcome.values == 1 if (competing := outcome.is_competing()) is None else competing | (outcome.values == 1)
        )
        if merged := merging.merge_intervals(frame, patient, roles, ended):
            return merged
    if roles.time is not None or frame[roles.outcome].nunique() <= 3:
        _refuse_intervals(frame, patient)
    return None


def _refuse_intervals(frame: pd.DataFrame, patient: Ints) -> None:
    if interval := merging.interval_columns(frame, patient):
        start, stop = map(quoted, interval)
        raise InputError(
            f"The rows are intervals of each patient's follow-up, from {start} to {stop}, so they cannot be counted as "
            f"patients. Name {stop} as the follow-up time, with a horizon, and they are joined (--time {stop} and "
            "--horizon)."
        )
