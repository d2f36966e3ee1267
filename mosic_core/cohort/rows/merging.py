"""A patient's rows made into one, where there is one right way: follow-up intervals, and a record's events.

The patient keeps the row that holds the baseline, so row numbers still point into the file.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mosic_core.cohort.roles.names import columns_with_a_role
from mosic_core.cohort.rows.likeness import numbers_of
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.reading.table import kind_of
from mosic_core.reading.values.meanings import number_label
from mosic_core.settings import Fix, OpenQuestion, Roles

_NEARLY_ALL = 0.95


@dataclass(frozen=True, eq=False)
class Merged:
    frame: pd.DataFrame  # with all the file's rows
    further: Mask  # the rows whose values have gone into another
    text: str
    left_out: dict[str, str] = field(default_factory=dict)


def merge_intervals(frame: pd.DataFrame, patient: Ints, roles: Roles, is_event: Mask) -> Merged | None:
    """Start-stop rows become the baseline, and the time and outcome of the first event or else the last row."""
    if roles.time is None:
        return None
    stop = frame[roles.time].to_numpy()
    order = np.lexsort((stop, patient))
    follows = (patient[order[1:]] == patient[order[:-1]]) & (np.diff(stop[order]) != 0)
    earlier, later = order[:-1][follows], order[1:][follows]
    if len(later) < 10:
        return None
    start = next(
        (name for name in _numeric(frame, roles.time) if _joins(frame[name].to_numpy()[later], stop[earlier])), None
    )
    in_order = (later > earlier).mean() >= 0.99 and (stop[later] > stop[earlier]).mean() >= 0.99
    if start is None and not (in_order and is_event.sum() >= 10 and not is_event[earlier].any()):
        return None
    if start is None and is_event[later].sum() < 10:
        return None
    first = _first_of(patient, order)
    _refuse_changes(frame, roles, patient, first)
    if start is not None and (late := frame[start].to_numpy()[first] > 1).mean() > 1 - _NEARLY_ALL:
        raise InputError(
            f"The rows are intervals of follow-up, and for {counted(late.sum(), 'patient')} the first begins "
            f"after time 0 in {quoted(start)}. Late entry cannot be analysed. Give one row per patient, with the time "
            "counted from the start of treatment."
        )
    known = order[frame[roles.outcome].notna().to_numpy()[order] & ~np.isnan(stop[order])]
    last = _first_of(patient, np.concatenate([known[is_event[known]], known[::-1], order]))
    merged = _with_values(frame, first[patient], dict.fromkeys((roles.time, roles.outcome), last[patient]))
    text = (
        f"The {len(frame):,} rows are intervals of {counted(len(first), 'patient')}' follow-up. Each patient has the "
        "covariates of the first interval, and the time and outcome of the first event, or else of the last interval."
    )
    left_out = {} if start is None else {start: "it is the start of each interval of follow-up"}
    return Merged(merged, first[patient] != np.arange(len(frame)), text, left_out)


def chained_patients(frame: pd.DataFrame, roles: Roles) -> Ints | None:
    """Without an ID: each row starts at 0, or where the row above it stopped."""
    if roles.time is None:
        return None
    stop = frame[roles.time].to_numpy()
    for name in _numeric(frame, roles.time):
        start = frame[name].to_numpy()
        if (
            start[0] == 0
            and (later := np.flatnonzero(start != 0)).size >= 20
            and (start[later] == stop[later - 1]).all()
        ):
            return np.cumsum(start == 0) - 1
    return None


def interval_columns(frame: pd.DataFrame, patient: Ints) -> tuple[str, str] | None:
    """A start and a stop, such that each of a patient's rows starts where the one before it stopped."""
    order = np.argsort(patient, kind="stable")
    steps = np.flatnonzero(patient[order[1:]] == patient[order[:-1]])[:200]
    names = _numeric(frame)[:200]
    before, after = ({name: frame[name].to_numpy()[order[steps + by]] for name in names} for by in (0, 1))
    rising = [name for name in names if len(steps) >= 10 and (after[name] > before[name]).mean() >= _NEARLY_ALL]
    joined = ((start, stop) for start in rising for stop in rising if start != stop)
    return next(((start, stop) for start, stop in joined if (after[start] == before[stop]).mean() >= _NEARLY_ALL), None)


def merge_events(frame: pd.DataFrame, patient: Ints, roles: Roles, eligible: Mask) -> Merged:
    """Each column's one value, or its value at baseline. The outcome comes from the `eligible` row that has it."""
    rows = np.arange(len(frame))
    known = {str(name): column.notna().to_numpy() for name, column in frame.items()}
    baseline = _first_of(patient, np.concatenate([rows[known[roles.treatment]], rows]))
    _refuse_changes(frame, roles, patient, baseline)
    measured = rows[known[roles.outcome] & eligible]
    ending = _first_of(patient, np.concatenate([measured, rows[eligible], baseline]))
    events = [name for name in frame.columns if _names_the_event(frame[name], baseline[patient], name, roles)]
    _refuse_several_outcomes(frame, roles, patient, measured, ending, events)
    sources, left_out = {}, dict.fromkeys(events, "it names each row's event")
    for name in frame.columns:
        anywhere = _first_of(patient, np.concatenate([baseline[known[name][baseline]], rows[known[name]], baseline]))
        if name == roles.outcome or name in events:
            sources[name] = ending[patient]
        elif name in columns_with_a_role(roles):
            sources[name] = np.where(known[name][ending], ending, anywhere)[patient]
        elif known[name][baseline].sum() < 0.5 * known[name][anywhere].sum():
            sources[name] = anywhere[patient]
            if (anywhere > baseline).sum() > 0.5 * known[name][anywhere].sum():
                left_out[name] = "it was recorded at a later event than the treatment"
    text = (
        f"The {len(frame):,} rows are events of {counted(len(baseline), 'patient')}, and were joined into one row "
        "each. A covariate that was recorded more than once has its value from the row with the treatment."
    )
    return Merged(_with_values(frame, baseline[patient], sources), baseline[patient] != rows, text, left_out)


def selecting(frame: pd.DataFrame, name: str, row: int) -> str:
    """The condition that picks the rows with this row's value."""
    value = frame[name].iloc[row]
    return f"{quote_column(name)} == {number_label(value) if kind_of(frame[name]) == 'number' else quote_text(value)}"


def narrowed(roles: Roles, condition: str, label: str) -> Fix:
    return Fix(label=label, setting="where", value=f"({roles.where}) and {condition}" if roles.where else condition)


def _numeric(frame: pd.DataFrame, but: str | None = None) -> list[str]:
    return [str(name) for name, column in frame.items() if name != but and kind_of(column) == "number"]


def _joins(starts: Floats, stops: Floats) -> bool:
    """An interval may also start on the day after, and now and then after a gap."""
    gaps = starts - stops
    adjoining = max(np.mean(np.abs(gaps - gap) < 1e-6) for gap in (0, 1))
    return bool(adjoining >= 0.6 and np.mean(gaps > -1e-6) >= _NEARLY_ALL and np.nanmax(starts) > 1e-6)


def _first_of(patient: Ints, rows: Ints) -> Ints:
    """For each patient, the first of `rows` that is theirs."""
    return rows[np.unique(patient[rows], return_index=True)[1]]


def _with_values(frame: pd.DataFrame, usual: Ints, sources: dict[str, Ints]) -> pd.DataFrame:
    columns = {name: column.array[sources.get(str(name), usual)] for name, column in frame.items()}
    return pd.DataFrame(columns, copy=False)


def _names_the_event(column: pd.Series, baseline: Ints, name: str, roles: Roles) -> bool:
    if name in columns_with_a_role(roles):
        return False
    values, further = numbers_of(column), baseline != np.arange(len(column))
    return not column.hasnans and (values != values[baseline])[further].mean() >= 0.8 and column.nunique() <= 50


def _refuse_changes(frame: pd.DataFrame, roles: Roles, patient: Ints, first: Ints) -> None:
    arm = numbers_of(frame[roles.treatment])
    if (changed := np.flatnonzero(~np.isnan(arm) & (arm != arm[first[patient]]))).size:
        raise InputError(
            f"The rows are several per patient, and the treatment {quoted(roles.treatment)} changes between them for "
            f"{counted(len(np.unique(patient[changed])), 'patient')}, as in rows {first[patient[changed[0]]] + 1:,} "
            f"and {changed[0] + 1:,}. A treatment that varies over time cannot be analysed. Give one row per patient, "
            "with the treatment at a fixed starting point and the follow-up counted from then."
        )


def _refuse_several_outcomes(
    frame: pd.DataFrame, roles: Roles, patient: Ints, measured: Ints, ending: Ints, events: list[str]
) -> None:
    outcome = numbers_of(frame[roles.outcome])
    if not (differing := measured[outcome[measured] != outcome[ending[patient[measured]]]]).size:
        return
    text = (
        f"Each patient's values are spread over several rows, and the outcome {quoted(roles.outcome)} has more than "
        f"one value for {counted(len(np.unique(patient[differing])), 'patient')}, as in rows "
        f"{ending[patient[differing[0]]] + 1:,} and {differing[0] + 1:,}."
    )
    if not events:
        raise InputError(f"{text} Keep in the file only the one that counts.")
    column = frame[events[0]].iloc[measured].drop_duplicates()
    choices = {str(value): selecting(frame, events[0], row) for row, value in column.items()}
    raise OpenQuestion(
        f"{text} Choose the event at which it counts, among {listed(choices)}; the baseline values are kept "
        f"(--where '{list(choices.values())[-1]}').",
        *(narrowed(roles, condition, f"Use {value}") for value, condition in list(choices.items())[-6:]),
    )
