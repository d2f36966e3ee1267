"""Who may be in the cohort at all (--where)."""

import pandas as pd

from mosic_core.cohort.rows.flow import Flow
from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.limits.binding import bound
from mosic_core.limits.conditions import UNKNOWN, Condition, check_condition, tests_in, truth
from mosic_core.limits.parser import parse_condition
from mosic_core.reading.table import Note, Table
from mosic_core.settings import Roles


def eligibility(table: Table, roles: Roles) -> Condition | None:
    if not (roles.where or "").strip():
        return None
    try:
        condition = bound(parse_condition(roles.where or ""), table.frame, table.glossary)
        check_condition(condition, table.frame)
    except InputError as error:
        raise InputError(f"The eligibility (--where) cannot be used. {error}") from None
    return condition


def columns_in(condition: Condition) -> set[str]:
    return {test.column for test in tests_in(condition)}


def drop_ineligible(flow: Flow, frame: pd.DataFrame, roles: Roles, condition: Condition | None) -> list[Note]:
    """A row whose eligibility cannot be told is left out too, and counted apart."""
    if condition is None:
        return []
    holds, text = truth(condition, frame), " ".join((roles.where or "").split())
    flow.drop(f"not eligible: {text} does not hold", holds == 0, by_design=True)
    flow.drop("eligibility not known: a value that it needs is missing", holds == UNKNOWN)
    if not flow.used.any():
        raise InputError(f"No row meets the eligibility {quoted(text, 200)}. Loosen it, or check its units (--where).")
    return [
        Note(
            f"The eligibility asks about {quoted(name)}, which is not known before treatment. Choosing patients by it "
            "can distort the effect (--where).",
            "warning",
            name,
            "eligibility",
        )
        for name in (roles.outcome, roles.time)
        if name in columns_in(condition)
    ]
