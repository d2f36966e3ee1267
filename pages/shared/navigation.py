"""Routing, and the guard that keeps tracebacks from users."""

import logging
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from mosic_core.errors import MosicError
from mosic_core.evidence.overview import Question
from mosic_core.report import wording
from pages.shared import show
from pages.shared.keeping import KEPT_HOURS, free_replaced_uploads
from pages.shared.startup import warm_up
from pages.shared.waiting import watching_background
from pages.shared.workspace import take_up_workspace, workspace

_FOLDER = Path(__file__).resolve().parents[1]
_PAGES = ("cohort", "subgroup", "evidence", "compare", "export")


def page(name: str) -> StreamlitPage:
    # No icon: the browser would make it the tab's icon, and fetch that from the internet.
    return st.Page(_FOLDER / name / "page.py", title=name.title(), url_path=name)


def run_page() -> None:
    free_replaced_uploads()
    current = _navigation()
    if not take_up_workspace():
        return
    try:
        with workspace().jobs.drawing(), watching_background():
            _study_menu()
            with st.container(key=f"page_{current.url_path}"):
                current.run()
            _load_graphviz()
    except Exception as error:
        if not isinstance(error, MosicError):
            logging.getLogger("mosic").exception("A page failed")
        show.failure(error)
    warm_up()  # not before a page has been shown, which it would slow down


def reroute() -> None:
    """Until `st.navigation` has run once, Streamlit skips app.py and routes by the files in pages/. Go through it."""
    _navigation()
    st.rerun()


def begin(title: str) -> None:
    st.title(title, anchor=False)


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label, icon=":material/arrow_forward:")


def _study_menu() -> None:
    """In the top right corner: which cohort this is, and how long it is kept."""
    mine = workspace()
    with st.container(key="study_menu", width="content"):
        if mine.is_empty:
            return
        name = wording.cohort_name(Question.of(mine.confirmed.cohort)) if mine.confirmed else "This study"
        with st.popover(show.literal(name), type="tertiary", wrap=False):
            show.text(
                f"This study stays in the server's memory for {KEPT_HOURS} hours after you last use it, so you can "
                "reload this tab. No other browser can see it, and nothing is written to disk. To keep it for longer, "
                "or once the app stops, save it on the Export page."
            )
            st.button("Forget this study now", on_click=mine.clear)


def _load_graphviz() -> None:
    """An unseen drawing makes the browser load Graphviz while the user checks the roles, and not for the first tree."""
    mine = workspace()
    with st.container(key="ahead"):
        if not mine.is_empty and mine.shown is None:
            st.graphviz_chart('graph { layout=nop2; a [pos="0,0"] }')


def _navigation() -> StreamlitPage:
    # The default page has no address of its own, so it only forwards: /cohort then works like the others.
    home = st.Page(lambda: st.switch_page(page("cohort")), title="MOSIC", default=True, visibility="hidden")
    return st.navigation([home, *map(page, _PAGES)], position="top")
