"""Ask for the result of long work, and meanwhile show its progress with a way to cancel."""

from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from mosic_core.common.progress import Progress
from mosic_core.errors import LimitsError, MosicError
from pages.shared import show, startup
from pages.shared.jobs import Job, Result
from pages.shared.workspace import workspace

_PATIENCE = 0.1  # seconds: work that is already cached is shown at once, without a flash of the progress bar


def result_of(slot: str, key: Hashable, work: Callable[[Progress], Result]) -> Result | None:
    """None while the work runs, and if it failed or was cancelled; the user has then been told."""
    jobs = workspace().jobs
    is_new = not jobs.has(slot, key)
    job = jobs.ensure(slot, key, work)
    job.finished.wait(_PATIENCE if is_new else 0)
    with st.container():
        if job.cancelled:
            with show.row():
                show.card("warning", "Cancelled. Nothing is lost.")
                st.button("Start again", key=f"again_{slot}", on_click=jobs.drop, args=(slot,))
        elif job.running:
            _watch(job, slot)
        elif job.error:
            _explain(job.error, slot)
        else:
            return job.result
    return None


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
    first_time = "" if startup.compiled.is_set() else " (slower just after the app has started)"
    with show.row():
        st.progress(job.fraction, f"{job.activity}…{first_time}")
        st.button("Cancel", key=f"cancel_{slot}", on_click=job.cancel)


def _explain(error: Exception, slot: str) -> None:
    if not isinstance(error, LimitsError):
        show.problem(str(error) if isinstance(error, MosicError) else show.UNEXPECTED)
        return
    show.problem(str(error), "These limits cannot hold together" if error.impossible else "No rule was found")
    with st.container(horizontal=True):
        for number, remedy in enumerate(error.remedies if slot == "run" else ()):
            kind: Any = "secondary" if number else "primary"
            label = show.literal(remedy.label)
            st.button(label, key=f"remedy_{number}", type=kind, on_click=workspace().set_search, kwargs=remedy.changes)
