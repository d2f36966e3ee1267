"""Which columns the models and the rule may use."""

import pandas as pd

from mosic_core.cohort.guards.screening import EMPTY, lack_of_variation, reason_to_leave_out
from mosic_core.cohort.roles.names import columns_with_a_role
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Roles


def choose_covariates(
    table: Table, used: pd.DataFrame, roles: Roles
) -> tuple[tuple[str, ...], dict[str, str], list[Note]]:
    """The covariates, the columns left out automatically with their reasons, and what to tell the user."""
    asked = dict.fromkeys((*(roles.covariates or ()), *roles.keep))
    excluded = {*columns_with_a_role(roles), *roles.ignore}
    candidates = [name for name in (table.frame.columns if roles.covariates is None else asked) if name not in excluded]
    covariates, left_out, notes = [], {}, []
    for name in candidates:
        reason = lack_of_variation(used[name]) or reason_to_leave_out(name, table.frame[name])
        has_too_many = kind_of(used[name]) == "category" and len(used[name].cat.categories) > MAX_CATEGORIES
        if name in asked and has_too_many:
            raise InputError(
                f"Column {quoted(name)} has {len(used[name].cat.categories):,} categories, and a covariate may have "
                f"at most {MAX_CATEGORIES}. Group them, or leave the column out."
            )
        if reason is None or (name in asked and reason != EMPTY):
            covariates.append(name)
            if reason and name not in roles.keep:
                notes.append(Note(f"Column {quoted(name)} is used as asked, though {reason}.", "warning", name))
        else:
            left_out[name] = reason
            way_back = "" if reason == EMPTY or has_too_many else " Keep it if it is a real covariate (--keep)."
            text = f"Column {quoted(name)} was left out: {reason}.{way_back}"
            notes.append(Note(text, "warning" if name in asked else "info", name))
    if not covariates:
        why = f" These were left out: {listed(left_out)}; keep any that is a real one (--keep)." if left_out else ""
        raise InputError(f"No covariate is left to describe a subgroup. Include baseline columns, such as age.{why}")
    return tuple(covariates), left_out, notes
