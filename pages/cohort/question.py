"""The question: which treatment, against what, on which outcome."""

from collections.abc import Iterable
from contextlib import suppress

import streamlit as st

from mosic_core.cohort.roles.levels import Levels, levels_in
from mosic_core.cohort.suggest import likely_treated
from mosic_core.errors import InputError
from mosic_core.reading.table import kind_of
from mosic_core.settings import Roles
from pages.cohort.editing import RolesEditor
from pages.shared.workspace import workspace

_BETTER = {"lower": "Lower is better", "higher": "Higher is better"}


def ask_the_question(editor: RolesEditor) -> Roles | str:
    """The roles, or the name of what is still to be chosen."""
    roles = editor.roles
    arms, levels = _levels(editor, "treatment"), _levels(editor, "outcome")
    named = roles.get("treated") or ()
    treated = _as_labels(arms, [named] if isinstance(named, str) else named) or _implied_arm(arms, roles.get("control"))
    with st.container(horizontal=True, key="question"):
        editor.one("treatment", "Treatment", editor.columns, "Choose a column")
        _arms(editor, arms, treated)
        editor.one("outcome", "Outcome", editor.columns, "Choose a column")
        if levels:
            is_number = kind_of(editor.table.frame[roles["outcome"]]) == "number"
            unchosen = "None: it is a measurement" if is_number and len(levels.labels) > 2 else "Choose a value"
            empty = unchosen if levels.yes is None else "Yes, or 1"
            editor.several("events", "Event", levels.labels, empty, _as_labels(levels, roles.get("events", ())))
        st.segmented_control(
            "Which direction is good?",
            _BETTER,
            default=roles.get("better"),
            required=True,
            format_func=_BETTER.__getitem__,
            **editor.bound("better", roles.get("better")),
        )
    if roles.get("time"):
        _follow_up(editor, levels)
    needed = {
        "the treatment": roles.get("treatment"),
        "the treated arm": treated or not (arms and len(arms.labels) > 1),
        "the outcome": roles.get("outcome"),
        "which direction is good": roles.get("better"),
        "the horizon": roles.get("horizon") or not roles.get("time"),
    }
    lacking = [name for name, is_given in needed.items() if not is_given]
    return " and ".join(filter(None, [", ".join(lacking[:-1]), *lacking[-1:]])) or Roles.of(**roles)


def _arms(editor: RolesEditor, arms: Levels | None, treated: list[str]) -> None:
    labels = arms.labels if arms else []
    if len(labels) <= 2:
        editor.one("treated", "Treated arm", labels, "Choose a value", next(iter(treated), None))
        return
    editor.several("treated", "Treated arm", labels, "One value, or several", treated)
    control = _as_labels(arms, filter(None, [editor.roles.get("control")]))
    others = [label for label in labels if label not in treated]
    editor.one("control", "Compared with", others, "Choose a value", next(iter(control), None))


def _follow_up(editor: RolesEditor, levels: Levels | None) -> None:
    roles = editor.roles
    with st.container(horizontal=True, key="follow_up"):
        horizon = roles.get("horizon") and float(roles["horizon"])
        st.number_input("Horizon", value=horizon, step=1.0, format="%g", **editor.bound("horizon", horizon))
        events = _as_labels(levels, roles.get("events", ()))
        others = [label for label in (levels.labels if levels else ()) if label not in events]
        for field, label in (("competing", "Competing events"), ("censored", "Censoring")):
            chosen = [each for each in _as_labels(levels, roles.get(field, ())) if each in others]
            editor.several(field, label, others, "None" if field == "competing" else "The rest", chosen)


def _levels(editor: RolesEditor, role: str) -> Levels | None:
    if (name := editor.roles.get(role, "")) not in editor.columns:
        return None
    given = (editor.table, name, role, name in editor.roles.get("blank_is_no", ()))
    return workspace().remember(f"{role} levels", given, lambda: levels_in(*given))


def _as_labels(levels: Levels | None, values: Iterable[str]) -> list[str]:
    """A saved value may be a code, or be spelt otherwise than in the menu."""
    labels = []
    for value in values if levels else ():
        with suppress(InputError):  # building the cohort reports it
            labels += [levels.labels[levels.place(value, "")]] if levels else []
    return labels


def _implied_arm(arms: Levels | None, control: str | None) -> list[str]:
    if arms is None or len(arms.labels) != 2:
        return []
    if control:
        return [label for label in arms.labels if label not in _as_labels(arms, [control])][:1]
    place = arms.default(list(filter(None, [likely_treated(arms.labels)])))
    return [] if place is None else [arms.labels[place]]
