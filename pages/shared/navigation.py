"""Routing, and the guard that keeps tracebacks from users."""

import logging
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from mosic_core.errors import MosicError
from pages.shared import show
from pages.shared.startup import warm_up

_FOLDER = Path(__file__).resolve().parents[1]
_PAGES = ("cohort", "subgroup", "evidence", "compare", "export")


def page(name: str) -> StreamlitPage:
    # No icon: the browser would make it the tab's icon, and fetch that from the internet.
    return st.Page(_FOLDER / name / "page.py", title=name.title(), url_path=name)


def run_page() -> None:
    current = _navigation()
    try:
        current.run()
    except MosicError as error:
        show.problem(str(error))
    except Exception:
        logging.getLogger("mosic").exception("A page failed")
        show.problem(show.UNEXPECTED)
    warm_up()  # not before a page has been shown, which it would slow down


def reroute() -> None:
    """Until `st.navigation` has run once, Streamlit skips app.py and routes by the files in pages/. Go through it."""
    _navigation()
    st.rerun()


def begin(title: str) -> None:
    st.title(title, anchor=False)


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label, icon=":material/arrow_forward:")


def _navigation() -> StreamlitPage:
    # The default page has no address of its own, so it only forwards: /cohort then works like the others.
    home = st.Page(lambda: st.switch_page(page("cohort")), title="MOSIC", default=True, visibility="hidden")
    return st.navigation([home, *map(page, _PAGES)], position="top")
