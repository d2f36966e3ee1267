"""All that one user has open. It lives in their session's memory, and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from mosic_core.cohort.guards.usable_limits import usable_limit
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress
from mosic_core.errors import InputError
from mosic_core.evidence.run import Run
from mosic_core.outputs.archive import SavedStudy
from mosic_core.reading.table import Table
from mosic_core.settings import Reading, ScoreSettings, SearchSettings
from mosic_core.study import Study
from pages.shared.jobs import Jobs

_REMEMBERED = 3  # cohorts whose looks still count if the user comes back to them


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes


@dataclass(eq=False)
class Draft:
    """A cohort that is being prepared. Until it is confirmed, the study at hand stays as it is."""

    source: Upload | Table
    example: str | None = None
    reading: Reading = field(default_factory=Reading)
    roles: dict[str, Any] | None = None  # fields of Roles, perhaps incomplete; None until they have been guessed
    scoring: ScoreSettings = field(default_factory=ScoreSettings)


@dataclass(frozen=True, eq=False)
class Confirmed:
    table: Table
    cohort: Cohort
    scoring: ScoreSettings
    example: str | None
    work: Callable[[Progress], Study]


class Workspace:
    def __init__(self) -> None:
        self.jobs = Jobs()
        self.draft: Draft | None = None
        self.confirmed: Confirmed | None = None
        self.awaiting_data: SavedStudy | None = None
        self.search = SearchSettings()
        self.shown: Run | None = None  # the last result, kept in view while the next is found
        self.notices: list[tuple[str, str]] = []  # each with its tone, until the next file is opened
        self._studies: dict[str, Study] = {}
        self._memo: dict[str, tuple[Any, Any]] = {}
        self._revision = 0

    def key(self, *parts: object) -> str:
        """A widget's key. It changes whenever the code, not the user, sets a value, so the widget starts afresh."""
        return "-".join(map(str, (*parts, self._revision)))

    def refresh_widgets(self) -> None:
        self._revision += 1

    def remember(self, slot: str, key: object, compute: Callable[[], Any]) -> Any:
        """Streamlit's own caches are shared between users, so patient data never goes into them."""
        if slot not in self._memo or self._memo[slot][0] != key:
            self._memo[slot] = key, compute()
        return self._memo[slot][1]

    def open(self, draft: Draft) -> None:
        self.draft = draft
        self.refresh_widgets()

    def set_search(self, **changes: Any) -> None:
        self.search = self.search.but(**changes)
        self.refresh_widgets()

    def confirm(self, table: Table, cohort: Cohort, scoring: ScoreSettings, saved: SavedStudy | None = None) -> None:
        """Start on the scores at once, so that they are under way whichever page is opened next."""
        start = partial(saved.resume, table) if saved else partial(Study, cohort, scoring)
        example = self.draft.example if self.draft else None
        self.confirmed = Confirmed(table, cohort, scoring, example, partial(self._study, cohort, start))
        self.shown = None
        self.jobs.keep_only()
        self.jobs.ensure("study", self.confirmed, self.confirmed.work)
        kept = tuple(text for text in self.search.limits if _suits(text, cohort))
        self.notices += [
            ("warning", f"The limit “{text}” does not suit this cohort, and was removed.")
            for text in self.search.limits
            if text not in kept
        ]
        self.set_search(limits=kept)

    def _study(self, cohort: Cohort, start: Callable[[Progress, Study | None], Study], progress: Progress) -> Study:
        previous = self._studies.get(cohort.name) or next(reversed(self._studies.values()), None)
        study = start(progress, previous)
        self._studies.pop(cohort.name, None)
        self._studies = dict([*self._studies.items(), (cohort.name, study)][-_REMEMBERED:])
        return study


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]


def _suits(text: str, cohort: Cohort) -> bool:
    try:
        usable_limit(text, cohort)
    except InputError:
        return False
    return True
