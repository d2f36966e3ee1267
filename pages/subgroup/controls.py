"""Widgets that show a value of the workspace and change it. They keep their keys, and so the keyboard's focus."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.shared.show import HELP
from pages.shared.workspace import workspace


def tied(key: str, value: Any, change: Callable[[Any], None]) -> dict[str, Any]:
    """A widget's arguments. It follows `value` whoever sets that, and calls `change` only when the user moves it."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: change(st.session_state[key])}


def setting(
    field: str, shown: Callable[[Any], Any] = lambda value: value, meant: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """The same for a search setting, with its help."""
    mine = workspace()

    def change(value: Any) -> None:
        mine.search = mine.search.but(**{field: meant(value)})

    return {**tied(f"setting_{field}", shown(getattr(mine.search, field)), change), "help": HELP[field]}
