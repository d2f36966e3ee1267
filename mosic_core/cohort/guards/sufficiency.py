"""Refuse, before any training, a cohort from which no effect can be learnt, and warn of a thin one."""

import numpy as np

from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Mask
from mosic_core.common.phrases import counted, quoted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note, kind_of

MIN_PER_ARM = 10
MIN_EVENTS = 5
THIN = 50
LARGEST_VALUE = 1e30  # the networks compute in single precision


def check_arms(cohort: Cohort) -> list[Note]:
    sizes = {}
    for rows, arm in named_arms(cohort):
        patients = int(np.count_nonzero(np.bincount(cohort.patient[rows])))
        found = f"The {arm} has {counted(patients, 'patient')} with a known outcome"
        if patients < MIN_PER_ARM:
            raise InputError(
                f"{found}, too few to estimate an effect: each arm needs at least {MIN_PER_ARM}. Check the treatment "
                "and outcome columns, or use a larger cohort."
            )
        sizes[found] = patients
    if min(sizes.values()) >= THIN:
        return []
    smaller = min(sizes, key=sizes.__getitem__)
    return [Note(f"{smaller}. Estimates will be very uncertain.", "warning", cohort.roles.treatment)]


def check_outcome(cohort: Cohort) -> list[Note]:
    name, horizon = cohort.roles.outcome, cohort.roles.horizon
    if not cohort.binary:
        if cohort.outcome.min() == cohort.outcome.max():
            raise InputError(f"The outcome {quoted(name)} is constant in the two arms. Choose an outcome that varies.")
        return []
    had_event = cohort.outcome == 1
    remedy = "Check which values count as the event (--event), or use a larger cohort."
    if cohort.time is not None and horizon is not None:
        had_event &= cohort.time <= horizon
        remedy = "Check which values count as the event (--event), or choose another horizon (--horizon)."
    events, label = int(had_event.sum()), quoted(cohort.outcome_label, 100)
    found = f"There are no events ({label})" if not events else f"{events:,} of {len(cohort):,} rows have {label}"
    rarer = min(events, len(cohort) - events)
    if rarer < MIN_EVENTS:
        raise InputError(f"{found}. At least {MIN_EVENTS} with the event and {MIN_EVENTS} without are needed. {remedy}")
    notes = [Note(f"{found}. Estimates will be very uncertain.", "warning", name)] if rarer < THIN else []
    for rows, arm in named_arms(cohort):
        if had_event[rows].all() or not had_event[rows].any():
            who = "Everybody" if had_event[rows].all() else "Nobody"
            notes.append(
                Note(f"{who} in the {arm} had the event. Check that the outcome was recorded.", "warning", name)
            )
    return notes


def check_covariates(cohort: Cohort) -> list[Note]:
    columns, rows = len(cohort.covariates), len(cohort)
    if columns >= rows:
        raise InputError(
            f"There are {counted(columns, 'covariate')} for only {counted(rows, 'row')}; a cohort needs more rows than "
            "columns. Choose the covariates that matter clinically (--covariates)."
        )
    for name in (*cohort.covariates, *(() if cohort.binary else (cohort.roles.outcome,))):
        column = cohort.frame[name]
        if kind_of(column) == "number" and (extreme := column.abs() > LARGEST_VALUE).any():
            raise InputError(
                f"Column {quoted(name)} has the value {column[extreme].iloc[0]} in row "
                f"{cohort.rows[extreme.argmax()]:,}, too large to be a measurement. Correct it, or declare it "
                "missing (--missing)."
            )
    if 5 * columns > rows:
        text = f"There are {columns:,} covariates for only {rows:,} rows. Fewer would give a steadier result."
        return [Note(text, "warning")]
    return []


def named_arms(cohort: Cohort) -> list[tuple[Mask, str]]:
    return [
        (cohort.treated, f"treated arm ({quoted(cohort.treated_label)})"),
        (~cohort.treated, f"control arm ({quoted(cohort.control_label)})"),
    ]
