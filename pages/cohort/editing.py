"""Changes to the draft. Every control writes through these, and only when the user has used it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from mosic_core.cohort.revising import Fields, with_likely_values, with_role, without_orphans
from mosic_core.cohort.roles.names import ROLE_NAMES
from mosic_core.reading.table import Table
from pages.shared.show import HELP, tied
from pages.shared.workspace import Draft

_HELP = HELP | {
    "site": "The hospital or centre. It is adjusted for and the intervals allow for it, but no rule asks about it.",
    "weights": "For a sampled cohort: how many patients each row stands for. Not a propensity weight.",
    "negative_control": "An outcome that the treatment cannot affect. If it seems to, confounding is likely.",
    "competing": "Outcome values after which the event cannot happen, such as discharge alive for death in hospital.",
    "censored": "Outcome values that only end follow-up: the event could still have happened unseen.",
    "last_seen": "For rows in which the follow-up time is blank, as days to death is for survivors.",
    "blank_is_no": "For a flag that is filled in only when the answer is yes. Otherwise such rows are dropped.",
    "where": "Only patients who meet this are analysed. Use what was known before treatment, with and, or and in (…).",
    "repeats": "Exact duplicates are counted once, and a patient's intervals or REDCap events are joined.",
}
_REQUIRED = ("treatment", "treated", "control", "outcome")


class RolesEditor:
    def __init__(self, draft: Draft, table: Table) -> None:
        self.draft, self.table = draft, table
        self.columns = list(table.frame.columns)

    @property
    def roles(self) -> Fields:
        return self.draft.roles or {}

    def revise(self, roles: Fields) -> None:
        self.draft.roles = with_likely_values(without_orphans(roles), self.roles, self.table)

    def bound(self, field: str, shown: Any, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
        """A widget's key, help and callback. Its default must be `shown`, so that it follows changes in the table."""

        def changed(chosen: Any) -> None:
            value = convert(chosen)
            is_column = field in ROLE_NAMES and value is not None
            self.revise(with_role(self.roles, value, field) if is_column else self.roles | {field: value})

        # A menu may allow one value or several, and shows the columns' labels.
        name = f"role {field} {type(shown) is list} {hash(tuple(self.table.labels.items()))}"
        return {"help": _HELP[field], **tied(name, shown, changed)}

    def one(self, field: str, label: str, options: Sequence[str], empty: str, shown: str | None = None) -> None:
        names = {option: self._named(option) if field in ROLE_NAMES else option for option in options}
        chosen = shown or self.roles.get(field) or ""
        place = options.index(chosen) if chosen in names else None
        if place is not None and field not in _REQUIRED:  # a menu with a default cannot be cleared
            names[""] = "None"
        bound = self.bound(field, None if place is None else chosen, lambda value: value or None)
        st.selectbox(label, names, place, names.__getitem__, placeholder=empty, **bound)

    def several(self, field: str, label: str, options: Sequence[str], empty: str, shown: Sequence[str]) -> None:
        bound = self.bound(field, list(shown), tuple)
        st.multiselect(label, options, list(shown), placeholder=empty, select_all=False, **bound)

    def _named(self, name: str) -> str:
        label = self.table.labels.get(name, name)
        return name if label.casefold() == name.replace("_", " ").casefold() or label == name else f"{name} ({label})"
