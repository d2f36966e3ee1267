"""Ask for the result of long work, and meanwhile show its progress with a way to cancel."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from mosic_core.common.progress import Progress
from mosic_core.errors import LimitsError
from mosic_core.exploration.neighbours import looser_limits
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
    show.problem(str(error), "These limits cannot hold together" if error.impossible else "No rule was found")
    if slot == "run":
        _offer(error)


def _offer(error: LimitsError) -> None:
    """The nearest settings that work, each one click away."""
    mine = workspace()
    settings, study = mine.search, mine.study
    looser = study and in_background("looser", settings, partial(looser_limits, study, settings))
    with st.container(horizontal=True):
        for remedy in (*error.remedies[:1], *(looser or ()), *error.remedies[1:]):
            kind: Any = "primary" if remedy in error.remedies[:1] else "secondary"
            st.button(show.literal(remedy.label), type=kind, on_click=mine.set_search, kwargs=remedy.changes)
