"""Which columns the models and the rule may use."""

from collections.abc import Sequence

import pandas as pd

from mosic_core.cohort.guards.screening import EMPTY, lack_of_variation, reason_to_leave_out
from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.names import find_column
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.settings import Roles

_ROLE_NAMES = {
    "treatment": "the treatment",
    "outcome": "the outcome",
    "patient_id": "the patient ID",
    "time": "the follow-up time",
}
_LIST_NAMES = {"covariates": "a covariate", "ignore": "a column to ignore", "keep": "a column to keep"}


def resolve_names(roles: Roles, columns: Sequence[str]) -> Roles:
    """The roles with each column named exactly as in the table, and none in two roles."""
    single = {
        role: find_column(name, columns, title)
        for role, title in _ROLE_NAMES.items()
        if (name := getattr(roles, role)) is not None
    }
    lists = {
        role: tuple(dict.fromkeys(find_column(name, columns, title) for name in names))
        for role, title in _LIST_NAMES.items()
        if (names := getattr(roles, role)) is not None
    }
    claims = [(name, _ROLE_NAMES[role]) for role, name in single.items()]
    claims += [(name, "a covariate") for name in dict.fromkeys(lists.get("covariates", ()) + lists["keep"])]
    taken: dict[str, str] = {}
    for name, title in claims:
        if taken.setdefault(name, title) != title:
            raise InputError(f"Column {quoted(name)} cannot be both {taken[name]} and {title}. Give it one role.")
    if both := [name for name in lists["keep"] if name in lists["ignore"]]:
        raise InputError(f"{listed(both)} cannot be both kept and ignored. Choose one (--keep or --ignore).")
    return roles.but(**single, **lists)


def choose_covariates(
    table: Table, used: pd.DataFrame, roles: Roles
) -> tuple[tuple[str, ...], dict[str, str], list[Note]]:
    """The covariates, the columns left out automatically with their reasons, and what to tell the user."""
    asked = dict.fromkeys((*(roles.covariates or ()), *roles.keep))
    excluded = {roles.treatment, roles.outcome, roles.patient_id, roles.time, *roles.ignore}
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
