"""Small pieces of a page. Whatever may hold users' text goes through here, and stays text."""

import math
import re
import tomllib
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mosic_core.common.native import load_failure
from mosic_core.common.resources import ASSETS
from mosic_core.errors import MosicError
from mosic_core.report.wording import Statement

HELP: dict[str, str] = tomllib.loads((ASSETS / "help.toml").read_text(encoding="utf-8"))
UNEXPECTED = (
    "Something went wrong inside MOSIC. Your cohort and runs are still here: change a setting and try again. The "
    "details are in the terminal that started the app."
)


def literal(text: str) -> str:
    """For a label, which Streamlit reads as Markdown. The word joiner stops emoji codes and automatic links."""
    escaped = re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)
    return re.sub(r"(?i)[:@]|www", "\\g<0>\u2060", escaped)


def row() -> DeltaGenerator:
    """A message with its button beside it."""
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)


def section(title: str, help_key: str | None = None) -> None:
    st.header(title, help=HELP[help_key] if help_key else None, anchor=False)


def fold(title: str) -> DeltaGenerator | None:
    """A part that is folded away, and is worked out only once it has been opened. None while it is shut."""
    place = st.expander(title, key=title, on_change="rerun")
    return place if place.open else None


def tied(name: str, value: Any, change: Callable[[Any], None]) -> dict[str, Any]:
    """The key and callback of a widget whose own default must be `value`. It calls `change` when the user moves it.

    The key, and so the keyboard's focus, lasts until something else sets the value; a new widget then takes over.
    A value set through the session state is sent only once, and a busy browser that misses it answers with the default.
    """
    editions = st.session_state.setdefault("editions", {})
    if not _same(st.session_state.get(f"{name} {editions.setdefault(name, 0)}", value), value):
        editions[name] += 1
    key = f"{name} {editions[name]}"
    last = [value]

    def moved() -> None:  # Streamlit also calls this for a widget that has just left the page
        if key in st.session_state and not _same(st.session_state[key], last[0]):
            last[0] = st.session_state[key]
            change(last[0])

    return {"key": key, "on_change": moved}


def _same(one: Any, other: Any) -> bool:
    return math.isclose(one, other) if isinstance(one, float) and isinstance(other, float) else one == other


def text(words: str, style: str = "") -> None:
    st.html(f'<div class="{style}">{escape(words)}</div>')


def aside(words: str) -> None:
    text(words, "aside")


def lines(items: Iterable[str], style: str = "") -> None:
    st.html(f'<ul class="lines {style}">{"".join(f"<li>{escape(_without_flags(item))}</li>" for item in items)}</ul>')


def card(tone: str, body: str, title: str = "", lead: str = "", note: str = "") -> None:
    parts = (f'<div class="{name}">{escape(part)}</div>' for name, part in (("lead", lead), ("title", title)) if part)
    role = "alert" if tone == "alarm" else "status"
    small = f' <span class="aside">{escape(note)}</span>' if note else ""
    st.html(f'<div class="card {tone}" role="{role}">{"".join(parts)}{escape(_without_flags(body))}{small}</div>')


def statement(said: Statement, lead: str = "") -> None:
    card(said.tone, said.detail, said.title, lead)


def problem(message: str, title: str = "") -> None:
    card("alarm", message, title)


def failure(error: Exception) -> None:
    problem(str(error) if isinstance(error, MosicError) else load_failure(error) or UNEXPECTED)


def warnings(messages: Iterable[str | None]) -> None:
    for message in filter(None, messages):
        card("warning", message)


def table(frame: pd.DataFrame) -> None:
    def line(cells: Iterable[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(cells, "td") for cells in frame.itertuples(index=False))
    whole = f'<table class="plain"><thead>{line(frame, "th")}</thead>{body}</table>'
    st.html(f'<div class="scrolls" tabindex="0">{whole}</div>')  # so that the keyboard can scroll it


def _without_flags(message: str) -> str:
    """The core's messages name command-line flags in brackets, which mean nothing here."""
    return re.sub(r" \(--[a-z][^()]*\)", "", message)


def caption(tag: str, title: str, details: Iterable[str] = ()) -> None:
    """One line above a figure. Details that do not fit are shown on hovering."""
    rest = escape("".join(f" · {each}" for each in details))
    label = f'<span class="tag">{escape(tag)}</span>' if tag else ""
    whole = f'{label}{escape(title)}<span class="aside">{rest}</span>'
    st.html(f'<div class="caption" role="status" title="{rest[3:]}">{whole}</div>')


def key_figures(cells: Iterable[tuple[str, str, str]]) -> None:
    """A strip of figures, each with what it is above and its interval or source below."""
    parts = (
        f'<div><dt title="{escape(name)}">{escape(name)}</dt><dd><b>{escape(value)}</b> {escape(more)}</dd></div>'
        for name, value, more in cells
    )
    st.html(f'<dl class="figures">{"".join(parts)}</dl>')


def figure(drawn: go.Figure, key: str, alt: str | None = None, on_click: Callable[[], None] | None = None) -> None:
    """`alt` says what it shows, to a screen reader."""
    config = {"displaylogo": False, "modeBarButtons": [["toImage"]]}
    clicks: dict[str, Any] = {"on_select": on_click, "selection_mode": "points"} if on_click else {}
    st.plotly_chart(drawn, key=key, theme=None, config=config, alt=alt, **clicks)
