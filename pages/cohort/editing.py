"""Changes to the draft. Every control writes through these, and only when the user has used it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from mosic_core.cohort.revising import Fields, with_likely_values, with_role, without_orphans
from mosic_core.cohort.roles.names import ROLE_NAMES
from mosic_core.reading.table import Table
from pages.shared.show import HELP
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
        """A widget's key, help and callback. It is made to show `shown`, so it follows changes made in the table."""
        key = f"role {field} {type(shown) is list}"  # a menu may allow one value or several
        if key not in st.session_state or st.session_state[key] != shown:
            st.session_state[key] = shown

        def changed() -> None:
            value = convert(st.session_state[key])
            is_column = field in ROLE_NAMES and value is not None
            self.revise(with_role(self.roles, value, field) if is_column else self.roles | {field: value})

        return {"key": key, "help": _HELP[field], "on_change": changed}

    def one(self, field: str, label: str, options: Sequence[str], empty: str, shown: str | None = None) -> None:
        chosen, named = shown or self.roles.get(field), self._named if field in ROLE_NAMES else str
        bound = self.bound(field, chosen if chosen in options else None)
        st.selectbox(label, options, None, named, placeholder=empty, **bound)

    def several(self, field: str, label: str, options: Sequence[str], empty: str, shown: Sequence[str]) -> None:
        bound = self.bound(field, list(shown), tuple)
        st.multiselect(label, options, placeholder=empty, select_all=False, **bound)

    def _named(self, name: str) -> str:
        label = self.table.labels.get(name, name)
        return name if label.casefold() == name.replace("_", " ").casefold() or label == name else f"{name} ({label})"
