"""From a table and its column roles to the cohort that is analysed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mosic_core.cohort.guards import sufficiency
from mosic_core.cohort.guards.leaks import leak_notes
from mosic_core.cohort.guards.missing_codes import code_notes
from mosic_core.cohort.guards.screening import repeated_patient_ids
from mosic_core.cohort.model import Cohort, Dropped
from mosic_core.cohort.roles.arms import Arms, find_arms, find_outcome, with_horizon
from mosic_core.cohort.roles.covariates import choose_covariates, resolve_names
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.fingerprint import fingerprint
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Roles


def build_cohort(table: Table, roles: Roles) -> Cohort:
    """Settle arms, outcome and covariates. The cohort's notes include the table's."""
    roles = resolve_names(roles, list(table.frame.columns))
    arms = find_arms(table.frame[roles.treatment], roles)
    time = _follow_up(table.frame, roles)
    outcome = find_outcome(table.frame[roles.outcome], roles)
    used, dropped = _usable_rows(arms, outcome.values, time)
    frame = _subset(table.frame, used)
    cohort = Cohort(
        name=table.name,
        frame=frame,
        rows=np.flatnonzero(used) + 1,
        rows_read=len(table.frame),
        reading=table.reading,
        roles=roles,
        covariates=(),
        treated=arms.codes[used] == arms.treated,
        outcome=outcome.values[used],
        binary=outcome.binary,
        time=None if time is None else time[used],
        patient=_patient_numbers(frame, roles.patient_id),
        treated_label=arms.labels[arms.treated],
        control_label=arms.labels[arms.control],
        outcome_label=with_horizon(outcome.label, roles.horizon),
        fingerprint=fingerprint(table.frame),
        glossary=table.glossary,
        dropped=dropped,
        simulated=table.simulated,
        bounded=table.bounded,
    )
    thin = sufficiency.check_arms(cohort) + sufficiency.check_outcome(cohort)
    covariates, left_out, choices = choose_covariates(table, frame, roles)
    cohort = replace(cohort, covariates=covariates, left_out=left_out)
    thin += sufficiency.check_covariates(cohort)
    measured = [*covariates, *([] if cohort.binary else [roles.outcome]), *([roles.time] if roles.time else [])]
    notes = (
        *table.notes,
        *_dropped_notes(dropped, len(table.frame)),
        *outcome.notes,
        *_patient_notes(cohort),
        *choices,
        *thin,
        *code_notes(frame, measured),
        *leak_notes(cohort),
    )
    return replace(cohort, notes=notes)


def _follow_up(frame: pd.DataFrame, roles: Roles) -> Floats | None:
    if (roles.time is None) != (roles.horizon is None):
        raise InputError("A follow-up time and a horizon go together. Give both (--time and --horizon), or neither.")
    if roles.time is None:
        return None
    column, about = frame[roles.time], f"The follow-up time {quoted(roles.time)}"
    if kind_of(column) == "category":
        raise InputError(
            f"{about} must be a number, such as days since treatment, but has values such as "
            f"{listed(column.cat.categories[:3])}. Choose another column (--time)."
        )
    if (negative := column < 0).any():
        raise InputError(
            f"{about} is negative in {counted(negative.sum(), 'row')}, first {column[negative].iloc[0]:g} in row "
            f"{negative.argmax() + 1:,}. Correct it, or declare the code missing (--missing)."
        )
    return column.to_numpy()


def _usable_rows(arms: Arms, outcome: Floats, time: Floats | None) -> tuple[Mask, tuple[Dropped, ...]]:
    steps = {
        "no treatment recorded": arms.codes < 0,
        "in another arm": ~np.isin(arms.codes, (arms.treated, arms.control)),
        "no outcome recorded": np.isnan(outcome),
    }
    if time is not None:
        steps["no follow-up time recorded"] = np.isnan(time)
    used, dropped = np.ones(len(outcome), dtype=bool), []
    for reason, unusable in steps.items():
        if (leaving := used & unusable).any():
            dropped.append(Dropped(reason, arms.count(leaving)))
            used &= ~unusable
    return used, tuple(dropped)


def _dropped_notes(dropped: tuple[Dropped, ...], rows_read: int) -> list[Note]:
    notes = []
    for step in dropped:
        total = sum(step.by_arm.values())
        by_arm = ", ".join(f"{quoted(arm)}: {count:,}" for arm, count in step.by_arm.items())
        text = f"Dropped {counted(total, 'row')}, {step.reason} ({by_arm})."
        if step.reason != "in another arm" and total > 0.05 * rows_read:
            notes.append(Note(f"{text} If they differ from the rest, the result may be biased.", "warning"))
        else:
            notes.append(Note(text))
    return notes


def _subset(frame: pd.DataFrame, used: Mask) -> pd.DataFrame:
    if used.all():
        return frame
    columns = {name: column.array[used] for name, column in frame.items()}
    for name, values in columns.items():
        if isinstance(values, pd.Categorical):
            columns[name] = values.remove_unused_categories()
    return pd.DataFrame(columns, copy=False)


def _patient_numbers(frame: pd.DataFrame, patient_id: str | None) -> Ints:
    own = np.arange(len(frame))
    if patient_id is None:
        return own
    codes, _ = pd.factorize(frame[patient_id])
    return pd.factorize(np.where(codes < 0, len(frame) + own, codes))[0]


def _patient_notes(cohort: Cohort) -> list[Note]:
    name = cohort.roles.patient_id
    if name is None:
        return [
            Note(
                f"Column {quoted(column)} looks like a patient ID, and some patients have several rows. Name it as the "
                "patient ID (--patient-id), or the intervals will be too narrow.",
                "warning",
                column,
            )
            for column in repeated_patient_ids(cohort.frame)[:1]
        ]
    patients = int(cohort.patient.max()) + 1
    text = f"The {len(cohort):,} rows belong to {counted(patients, 'patient')}, by {quoted(name)}."
    if unknown := int(cohort.frame[name].isna().sum()):
        text += f" Each row without an ID ({unknown:,}) counts as a patient of its own."
    return [Note(text, column=name)]
