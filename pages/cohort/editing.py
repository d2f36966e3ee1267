"""Changes to the draft. Every control writes through these, and only when the user has used it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from mosic_core.cohort.revising import Fields, with_likely_values, with_role, without_orphans
from mosic_core.cohort.roles.names import ROLE_NAMES
from mosic_core.reading.table import Table
from pages.shared.show import HELP
from pages.shared.workspace import Draft, workspace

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

    def bound(self, field: str, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
        """A widget's key, help and callback. The key holds the value, so the widget follows changes made elsewhere."""
        about = (self.roles.get("treatment"), self.roles.get("outcome"))
        key = workspace().key(field, hash((self.roles.get(field), about if field not in ROLE_NAMES else ())))

        def changed() -> None:
            value = convert(st.session_state.pop(key))
            is_column = field in ROLE_NAMES and value is not None
            self.revise(with_role(self.roles, value, field) if is_column else self.roles | {field: value})

        return {"key": key, "help": _HELP[field], "on_change": changed}

    def one(self, field: str, label: str, options: Sequence[str], empty: str, shown: str | None = None) -> None:
        bound, chosen = self.bound(field), shown or self.roles.get(field)
        # Set through the session state, since a menu that starts with a value cannot otherwise be cleared.
        if bound["key"] not in st.session_state:
            st.session_state[bound["key"]] = chosen if chosen in options else None
        named = self._named if field in ROLE_NAMES else str
        st.selectbox(label, options, None, named, placeholder=empty, **bound)

    def several(self, field: str, label: str, options: Sequence[str], empty: str, shown: Sequence[str]) -> None:
        st.multiselect(label, options, shown, placeholder=empty, select_all=False, **self.bound(field, tuple))

    def _named(self, name: str) -> str:
        label = self.table.labels.get(name, name)
        return name if label.casefold() == name.replace("_", " ").casefold() or label == name else f"{name} ({label})"
