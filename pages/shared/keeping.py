"""What stays in the server's memory, and for how long.

A workspace outlasts a reload, under a secret that only one browser tab holds. The secret is in the tab's session
storage: not in the address, which gets shared, nor in a cookie, which every other program that serves a port of this
machine would be sent.
"""

import gc
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from mosic_core.common.resources import ASSETS

KEPT_HOURS = 24
MOST_KEPT = 12  # a closed tab cannot say that it will not come back, and a cohort can take gigabytes
_SECRET_LENGTH = 64  # hexadecimal digits
_HELD = "uploads held"
_SCRIPT = (ASSETS / "secret.js").read_text(encoding="utf-8")

Kept = TypeVar("Kept")


class Keeper(Generic[Kept]):
    """Holds each value until it has gone unused for the stated time, or is the oldest of too many."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock  # by the calendar, so that a laptop's sleep counts
        self._kept: dict[str, tuple[Kept, float]] = {}  # the least recently used first
        self._lock = threading.Lock()
        self._sweeper: threading.Thread | None = None

    def __len__(self) -> int:
        return len(self._kept)

    def find(self, secret: str) -> Kept | None:
        self.sweep()
        kept = self._kept.get(secret)
        return kept[0] if kept else None

    def keep(self, secret: str, value: Kept) -> None:
        with self._lock:
            self._kept.pop(secret, None)
            self._kept[secret] = value, self._clock()
            if self._sweeper is None:
                self._sweeper = threading.Thread(target=self._sweep_for_ever, daemon=True)
                self._sweeper.start()
        self.sweep()

    def drop(self, secret: str) -> None:
        with self._lock:
            self._kept.pop(secret, None)

    def sweep(self) -> None:
        with self._lock:
            oldest, recent = self._clock() - 3600 * KEPT_HOURS, list(self._kept)[-MOST_KEPT:]
            over = [secret for secret, (_, used) in self._kept.items() if used < oldest or secret not in recent]
            for secret in over:
                del self._kept[secret]
        if over:
            gc.collect()  # a workspace and its jobs refer to each other

    def _sweep_for_ever(self) -> None:
        while True:
            time.sleep(60)
            self.sweep()


def browser_secret() -> str | None:
    """None until the tab has answered, which runs the script again."""
    with st.container(key="secret"):  # always there, so that the rest of the page keeps its place
        if "tab_secret" not in st.session_state:
            ask = st.components.v2.component("mosic_secret", js=_SCRIPT)
            answer = ask(key="secret_asked", on_secret_change=lambda: None).get("secret")
            if isinstance(answer, str) and len(answer) == _SECRET_LENGTH:
                st.session_state["tab_secret"] = answer
    return st.session_state.get("tab_secret")


def free_replaced_uploads() -> None:
    """Streamlit would keep their bytes until the session ends. A file that no widget has held yet may be on its way."""
    values = (each for value in st.session_state.values() for each in (value if isinstance(value, list) else [value]))
    held = {each.file_id for each in values if isinstance(each, UploadedFile)}
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file_id in st.session_state.get(_HELD, set()) - held:
            remove(context.session_id, file_id)
    st.session_state[_HELD] = held
