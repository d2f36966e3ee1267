"""Patients who still have several rows once those that can be combined have been."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from mosic_core.cohort.guards.screening import repeated_patient_ids
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.rows.keys import Key, find_keys
from mosic_core.cohort.rows.likeness import SAME, Pairs, numbers_of, pairs_by, telling_columns
from mosic_core.cohort.rows.merging import narrowed, selecting
from mosic_core.cohort.rows.repeats import KEEP
from mosic_core.cohort.rows.twins import counter_of, find_twins
from mosic_core.common.arrays import Ints
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.reading.table import Note, kind_of
from mosic_core.settings import Fix, OpenQuestion

_MANY_ROWS_EACH = 1.5  # on average. Below this, as with some readmissions, the intervals are only a little too narrow.


def repeat_doubts(
    cohort: Cohort, keys: list[Key] | None, dates: tuple[str, ...], telltales: Collection[str | None]
) -> Iterator[Note | OpenQuestion]:
    """`keys` are those of the cohort's own frame, if they are known.

    `telltales` are columns that give the treatment away, so that rows which are alike in them prove nothing.
    """
    roles, frame = cohort.roles, cohort.frame
    if roles.patient_id is not None:
        yield from _of_named_patients(cohort, roles.patient_id)
    if roles.repeats == "keep":
        return
    if cohort.patient.max() + 1 == len(cohort):
        keys = find_keys(frame, roles, dates) if keys is None else keys
        if keys and keys[0].is_patient:
            yield _of_key(cohort, keys[0])
            return
        if roles.patient_id is None and (named := repeated_patient_ids(frame)):
            yield _name_the_id(named[0])
        elif roles.site is None and keys:
            yield _cluster(keys[0].name)
    covariates = [name for name in cohort.covariates if name not in telltales]
    if pairs := find_twins(frame, roles, covariates, cohort.treated, _units(cohort)):
        one, other = sorted(cohort.rows[[pairs.first[0], pairs.second[0]]])
        same = [name for name in telling_columns(cohort.covariates) if pairs.agreement(frame[name]) >= 0.6]
        seen = (
            f"The same patients seem to be in the file several times: many rows, such as {one:,} and {other:,}, agree "
            f"in {listed([*same, roles.treatment], 5)} far more often than chance allows."
        )
        yield _question(cohort, pairs, seen, None)


def _units(cohort: Cohort) -> Ints:
    """In a cluster trial a site's rows share their treatment, and the intervals already allow for that."""
    if cohort.site is None:
        return cohort.patient
    share = np.bincount(cohort.site, cohort.treated) / np.bincount(cohort.site)
    return cohort.site if np.isin(share, (0, 1)).all() else cohort.patient


def _of_named_patients(cohort: Cohort, name: str) -> Iterator[Note]:
    patients = int(cohort.patient.max()) + 1
    text = f"The {len(cohort):,} rows belong to {counted(patients, 'patient')}, by {quoted(name)}."
    if unknown := int(cohort.frame[name].isna().sum()):
        text += f" Each row without an ID ({unknown:,}) counts as a patient of its own."
    yield Note(text, column=name)
    pairs = pairs_by(cohort.frame[name]) if len(cohort) >= _MANY_ROWS_EACH * patients else None
    if pairs and pairs.agreement(cohort.frame[cohort.roles.outcome]) >= 0.98 and cohort.roles.repeats != "keep":
        advice, fixes = _choose_one(cohort, pairs, last=False)
        text = (
            "Each patient's rows repeat one outcome. The intervals allow for that, but patients with more rows count "
            f"for more, and values from later visits may have been changed by the treatment. {advice}"
        )
        yield Note(text, "warning", name, "repeats", fixes)


def _of_key(cohort: Cohort, key: Key) -> Note | OpenQuestion:
    column = cohort.frame[key.name]
    patients = column.nunique() + int(column.isna().sum())
    if len(cohort) < _MANY_ROWS_EACH * patients:
        return _name_the_id(key.name)
    seen = f"The {len(cohort):,} rows belong to only {counted(patients, 'patient')}, by column {quoted(key.name)}."
    return _question(cohort, key.pairs, seen, key.name)


def _question(cohort: Cohort, pairs: Pairs, seen: str, key: str | None) -> OpenQuestion:
    are_copies = pairs.agreement(cohort.frame[cohort.roles.outcome]) >= SAME - 0.3
    advice, fixes = _choose_one(cohort, pairs, last=not are_copies)
    kind = "stacked imputations or other copies" if are_copies else "repeated visits"
    text = (
        f"{seen} They look like {kind}, and counting them as patients would make the intervals far too narrow. {advice}"
    )
    if key is not None:
        text += f" Or name the patient ID, so that the intervals allow for it (--patient-id {quoted(key)})."
        fixes += (_as_patient_id(key),)
    return OpenQuestion(f"{text} If the rows are really different patients, say so (--repeats keep).", *fixes, KEEP)


def _choose_one(cohort: Cohort, pairs: Pairs, last: bool) -> tuple[str, tuple[Fix, ...]]:
    name = counter_of(cohort.frame, pairs, cohort.roles)
    if name is None:
        return f"Give one row per patient{'' if last else '; missing values need no imputing'}.", ()
    condition = selecting(cohort.frame, name, _row_to_offer(cohort.frame[name], last))
    advice = f"Keep one row per patient by {quoted(name)} (--where '{condition}')."
    return advice, (narrowed(cohort.roles, condition, f"Keep only {condition}"),)


def _row_to_offer(column: pd.Series, last: bool) -> int:
    """One with the first or last value that most patients have."""
    values = numbers_of(column)
    levels, rows, counts = np.unique(values, return_index=True, return_counts=True)
    common = rows[(counts >= 0.7 * counts.max()) & ~np.isnan(levels)]
    return int((common if kind_of(column) == "number" else np.sort(common))[-1 if last else 0])


def _as_patient_id(name: str) -> Fix:
    return Fix(label=f"Use {name} as the patient ID", setting="patient_id", value=name)


def _name_the_id(name: str) -> Note:
    text = (
        f"Column {quoted(name)} looks like a patient ID, and some patients have several rows. Name it as the "
        "patient ID (--patient-id), or the intervals will be too narrow."
    )
    return Note(text, "warning", name, "repeats", (_as_patient_id(name),))


def _cluster(name: str) -> Note:
    text = (
        f"All rows with the same {quoted(name)} have the same treatment. If it names a centre or a cluster, say so "
        f"(--site {quoted(name)}), or the intervals will be too narrow."
    )
    return Note(text, "warning", name, "site", (Fix(label="Use as the site", setting="site", value=name),))
