"""Ask for the result of long work, and meanwhile show its progress with a way to cancel."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from mosic_core.common.progress import Progress
from mosic_core.errors import LimitsError
from mosic_core.reading.glossary import Glossary
from mosic_core.rule.limit_words import limit_in_words
from pages.shared import show, startup
from pages.shared.jobs import Job, Result
from pages.shared.workspace import workspace

_PATIENCE = 0.1  # seconds: work that is already cached is shown at once, without a flash of the progress bar


def result_of(
    slot: str, key: Hashable, work: Callable[[Progress], Result], patience: float = _PATIENCE
) -> Result | None:
    """None while the work runs, and if it failed or was cancelled; the user has then been told."""
    jobs = workspace().jobs
    is_new = not jobs.has(slot, key)
    job = jobs.ensure(slot, key, work)
    job.finished.wait(patience if is_new else 0)
    with st.container(key=f"waiting_{slot}"):
        if job.cancelled:
            with show.row():
                show.text("Cancelled. Nothing is lost.")
                st.button("Start again", key=f"again_{slot}", on_click=jobs.drop, args=(slot,))
        elif job.running:
            _watch(job, slot)
        elif job.error:
            _explain(job.error, slot)
        else:
            return job.result
    return None


def in_background(slot: str, key: Hashable, work: Callable[[Progress], Result]) -> Result | None:
    """The same with no progress bar, for work that the page can do without. It gives way to all that the user does."""
    job = workspace().jobs.ensure(slot, key, work, background=True)
    if job.running:
        st.session_state["awaited"].append(job)
        return None
    if job.error:
        _explain(job.error, slot)
    return job.result


def is_idle() -> bool:
    """Whether this page, so far, waits for no background work."""
    return not st.session_state["awaited"]


@contextmanager
def watching_background() -> Iterator[None]:
    """Around a page: draws it again whenever some of the background work that it asked for has ended."""
    awaited = st.session_state["awaited"] = []
    yield
    with st.container(key="watcher"):
        if awaited:
            _watch_unseen(awaited)


def on_request(label: str, slot: str, key: Hashable, work: Callable[[Progress], Result]) -> Result | None:
    """The same, but only once the user has pressed a button."""
    jobs = workspace().jobs

    def start() -> None:
        jobs.ensure(slot, key, work)

    if jobs.has(slot, key):
        return result_of(slot, key, work)
    st.button(label, key=f"start_{slot}", type="primary", on_click=start)
    return None


@st.fragment(run_every=0.3)
def _watch(job: Job[Any], slot: str) -> None:
    if not job.running:
        st.rerun()
    with show.row():
        st.progress(job.fraction, f"{job.activity}… {startup.reason_for_delay()}")
        st.button("Cancel", key=f"cancel_{slot}", on_click=job.cancel)


@st.fragment(run_every=0.4)
def _watch_unseen(jobs: list[Job[Any]]) -> None:
    if not all(job.running for job in jobs):
        st.rerun()
    show.text("Working in the background", "working")


def _explain(error: Exception, slot: str) -> None:
    if not isinstance(error, LimitsError):
        show.failure(error)
        return
    mine, remedies = workspace(), error.remedies if slot == "run" else ()
    glossary = mine.confirmed.cohort.glossary if mine.confirmed else Glossary()

    def in_words(text: str) -> str:
        limits = (*mine.search.limits, *(limit for each in remedies for limit in each.changes.get("limits", ())))
        for limit in limits:
            text = text.replace(f"“{limit.strip()}”", f"“{limit_in_words(limit, glossary)}”")
        return text

    reason = str(error).partition("To go on, ")[0] if remedies else str(error)  # the buttons say the rest
    show.problem(in_words(reason), "These limits cannot hold together" if error.impossible else "No rule was found")
    with st.container(horizontal=True):
        for number, remedy in enumerate(remedies):  # the nearest first
            kind: Any = "secondary" if number else "primary"
            label = show.literal(in_words(remedy.label))
            st.button(label, key=f"remedy_{number}", type=kind, on_click=mine.set_search, kwargs=remedy.changes)
