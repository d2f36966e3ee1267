"""Which columns the models and the rule may use."""

from collections.abc import Mapping

import pandas as pd

from mosic_core.cohort.guards import screening
from mosic_core.cohort.roles.names import columns_with_a_role
from mosic_core.cohort.roles.site import is_clearly_a_centre, same_groups
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Fix, Roles


def choose_covariates(
    table: Table, used: pd.DataFrame, roles: Roles, unfit: Mapping[str, str]
) -> tuple[tuple[str, ...], dict[str, str], list[Note]]:
    """The covariates, the columns left out automatically with their reasons, and what to tell the user.

    `unfit` has the columns for which a reason is already known.
    """
    asked = dict.fromkeys((*(roles.covariates or ()), *roles.keep))
    excluded = {*columns_with_a_role(roles), *roles.ignore}
    candidates = [name for name in (table.frame.columns if roles.covariates is None else asked) if name not in excluded]
    covariates, left_out, notes = [], {}, []
    for name in candidates:
        column = used[name]
        reason = unfit.get(name) or screening.lack_of_variation(column) or _reason(table, column, name, roles)
        levels = len(column.cat.categories) if kind_of(column) == "category" else 0
        is_unusable = levels > MAX_CATEGORIES and reason is not None and screening.is_mostly_unique(column)
        if name in asked and is_unusable:
            raise InputError(
                f"Column {quoted(name)} has {levels:,} categories, nearly one for each row, so it cannot be a "
                "covariate. Group them, or leave the column out."
            )
        if reason is None or (name in asked and reason != screening.EMPTY):
            covariates.append(name)
            if reason and name not in roles.keep:
                notes.append(Note(f"Column {quoted(name)} is used as asked, though {reason}.", "warning", name))
            if levels > MAX_CATEGORIES:
                text = f"Column {quoted(name)} has {levels:,} categories, of which the rare ones are pooled."
                notes.append(Note(text, "info", name, "pooled codes"))
        else:
            left_out[name] = reason
            notes.append(
                _left_out(name, reason, name in asked, can_be_kept=reason != screening.EMPTY and not is_unusable)
            )
    if not covariates:
        why = f" These were left out: {listed(left_out)}; keep any that is a real one (--keep)." if left_out else ""
        raise InputError(f"No covariate is left to describe a subgroup. Include baseline columns, such as age.{why}")
    return tuple(covariates), left_out, notes


def _reason(table: Table, used: pd.Series, name: str, roles: Roles) -> str | None:
    if roles.site and is_clearly_a_centre(table, name) and same_groups(table.frame[name], table.frame[roles.site]):
        return f"it repeats the site, {quoted(roles.site)}"
    reason = screening.reason_in(table, name)
    # An ID may show itself only once each patient is down to one row.
    if reason is None and (roles.where or roles.repeats == "combine") and kind_of(used) == "number":
        return screening.reason_to_leave_out(name, used)
    return reason


def _left_out(name: str, reason: str, was_asked: bool, can_be_kept: bool) -> Note:
    way_back = " Keep it if it is a real covariate (--keep)." if can_be_kept else ""
    fixes = (Fix(label="Use as a covariate", setting="keep", value=name),) if can_be_kept else ()
    text = f"Column {quoted(name)} was left out: {reason}.{way_back}"
    if reason == screening.TREATMENT_WEIGHT:
        return Note(f"{text} MOSIC does its own weighting.", "warning", name, "weight", fixes)
    return Note(text, "warning" if was_asked else "info", name, "left out", fixes)
