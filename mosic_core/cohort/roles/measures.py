"""The follow-up time, the sampling weights and the negative control, as numbers for each row."""

import numpy as np
import pandas as pd

from mosic_core.cohort.roles.levels import levels_in
from mosic_core.cohort.suggest import likely_events
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Roles

_FEWEST_KNOWN = 10


def follow_up(table: Table, roles: Roles) -> Floats | None:
    if (roles.time is None) != (roles.horizon is None):
        raise InputError("A follow-up time and a horizon go together. Give both (--time and --horizon), or neither.")
    if roles.time is None:
        if roles.last_seen is not None:
            raise InputError("A second follow-up time (--last-seen) needs a first. Give one (--time and --horizon).")
        return None
    time = _amounts(table.frame[roles.time], "The follow-up time", "days since treatment", "--time")
    if roles.last_seen is None:
        return time
    second = _amounts(table.frame[roles.last_seen], "The follow-up time", "days since treatment", "--last-seen")
    return np.where(np.isnan(time), second, time)


def sampling_weights(table: Table, roles: Roles) -> Floats | None:
    if roles.weights is None:
        return None
    example = "how many patients each row stands for"
    return _amounts(table.frame[roles.weights], "The sampling weight", example, "--weights")


def negative_control(table: Table, roles: Roles, used: Mask) -> tuple[Floats | None, list[Note]]:
    """For the rows that are used: 1 and 0 if it has two values, else the measurement."""
    if (name := roles.negative_control) is None:
        return None, []
    about, column, notes = f"The negative control {quoted(name)}", table.frame[name], []
    levels = levels_in(table, name, "negative control", name in roles.blank_is_no)
    if levels and len(levels.labels) == 2:
        if (event := levels.yes) is None:
            likely, _ = likely_events(name, levels.labels)
            event = levels.labels.index(likely[0]) if likely else 1
            notes.append(Note(f"{about} counts {quoted(levels.labels[event])} as its event.", column=name))
        values = np.where(levels.codes < 0, np.nan, levels.codes == event)[used]
    elif kind_of(column) == "number":
        values = column.to_numpy()[used]
    else:
        raise InputError(
            f"{about} must be a number or have two values, such as yes and no, but has "
            f"{listed(column.cat.categories, 4)}. Choose another column (--negative-control), or, if a blank means "
            "no, say so (--blank-is-no)."
        )
    known = values[~np.isnan(values)]
    if len(known) < _FEWEST_KNOWN or known.min() == known.max():
        raise InputError(
            f"{about} is empty or constant among the patients analysed, so it can show nothing. Choose another column "
            "(--negative-control), or, if a blank means no, say so (--blank-is-no)."
        )
    return values, notes


def _amounts(column: pd.Series, title: str, example: str, option: str) -> Floats:
    about = f"{title} {quoted(column.name)}"
    if kind_of(column) == "category":
        raise InputError(
            f"{about} must be a number, such as {example}, but has values such as "
            f"{listed(column.cat.categories[:3])}. Choose another column ({option})."
        )
    if (negative := column < 0).any():
        raise InputError(
            f"{about} is negative in {counted(negative.sum(), 'row')}, first {column[negative].iloc[0]:g} in row "
            f"{negative.argmax() + 1:,}. Correct it, or declare the code missing (--missing)."
        )
    return column.to_numpy()
