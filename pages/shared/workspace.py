"""All that one user has open. It lives in the server's memory, and nowhere else."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from mosic_core.cohort.guards.usable_limits import under_limits, usable_limit
from mosic_core.cohort.model import Cohort
from mosic_core.common.progress import Progress
from mosic_core.errors import InputError
from mosic_core.evidence.run import Run
from mosic_core.exploration.dials import stem_of
from mosic_core.limits.conditions import tests_in
from mosic_core.limits.parser import parse_condition
from mosic_core.outputs.archive import SavedStudy
from mosic_core.reading.table import Table
from mosic_core.settings import Reading, ScoreSettings, SearchSettings
from mosic_core.study import Study
from pages.shared.jobs import Jobs
from pages.shared.keeping import Keeper, browser_secret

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


class Workspace:
    def __init__(self) -> None:
        self.jobs = Jobs()
        self._revision = 0
        self.drawn_for: object = None  # the session that drew it last
        self.clear()

    def clear(self) -> None:
        self.jobs.keep_only()
        self.draft: Draft | None = None
        self.confirmed: Confirmed | None = None
        self.awaiting_data: SavedStudy | None = None
        self.search = SearchSettings()
        self.study: Study | None = None  # once its scores are ready
        self.shown: Run | None = None  # the last result, kept in view while the next is found
        self.before: Run | None = None  # the one before it, to tell what changed
        self._limits: dict[str, bool] = {}
        self.notices: list[tuple[str, str]] = []  # each with its tone, until the next file is opened
        self._studies: dict[str, Study] = {}
        self._memo: dict[str, tuple[Any, Any]] = {}
        self.refresh_widgets()

    @property
    def is_empty(self) -> bool:
        return not (self.draft or self.confirmed or self.awaiting_data)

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

    def recall(self, slot: str) -> Any:
        """What was last remembered in the slot, whatever its key."""
        return self._memo.get(slot, (None, None))[1]

    def open(self, draft: Draft) -> None:
        self.draft = draft
        self.refresh_widgets()

    def set_search(self, **changes: Any) -> None:
        self.search = self.search.but(**changes)
        self.refresh_widgets()

    def limits(self) -> dict[str, bool]:
        """Each limit in the order shown, and whether it is switched on. Those that are on are the search's."""
        off = {text: False for text, is_on in self._limits.items() if not is_on}
        listed = off | dict.fromkeys(self.search.limits, True)
        return {text: listed[text] for text in (*self._limits, *listed) if text in listed}

    def replace_limit(self, old: str | None, new: str | None, is_on: bool = True) -> None:
        """With no old one it adds, and with no new one it removes."""
        listed: dict[str | None, bool] = {**self.limits(), old: is_on}  # type: ignore[dict-item]
        self._limits = {name: on for text, on in listed.items() if (name := new if text == old else text)}
        self.search = self.search.but(limits=tuple(text for text, on in self._limits.items() if on))

    def revise_limit(self, number: int, drawn: str, new: str | None = None, is_on: bool = True) -> None:
        """For a card that was `drawn` with that text. A quick hand may have moved its bound since, or removed it."""
        if now := self._limit_now(number, drawn):
            self.replace_limit(now, new or now, is_on)

    def remove_limit(self, number: int, drawn: str) -> None:
        if now := self._limit_now(number, drawn):
            self.replace_limit(now, None)

    def _limit_now(self, number: int, drawn: str) -> str | None:
        return next(
            (text for text in list(self.limits())[number : number + 1] if stem_of(text) == stem_of(drawn)), None
        )

    def confirm(self, table: Table, cohort: Cohort, scoring: ScoreSettings, saved: SavedStudy | None = None) -> None:
        """Start on the scores at once, so that they are under way whichever page is opened next."""
        self.confirmed = Confirmed(table, cohort, scoring, self.draft.example if self.draft else None)
        self._limits = {}
        kept = tuple(text for text in self.search.limits if _suits(text, cohort))
        self.notices += [
            ("warning", f"The limit “{text}” does not suit this cohort, and was removed.")
            for text in self.search.limits
            if text not in kept
        ]
        asked = tuple(name for name in self.search.rule_columns or () if name in cohort.covariates)
        own = self.search.subgroup
        if own and not _names_covariates(own, cohort):
            self.notices.append(("warning", f"Your own subgroup, “{own}”, does not suit this cohort, and was removed."))
            own = None
        self.set_search(limits=kept, rule_columns=asked or None, subgroup=own)
        with suppress(InputError):  # the pages report it
            self.jobs.ensure("study", *self.scoring_work(saved))

    def analysed(self) -> Cohort:
        """The confirmed cohort, less any covariate that a limit shows to follow treatment."""
        assert self.confirmed is not None
        cohort, texts = self.confirmed.cohort, tuple(self.limits())
        under = partial(under_limits, cohort, texts)
        untouched = self.remember("untouched", (cohort, *map(stem_of, texts)), lambda: under() is cohort)
        return cohort if untouched else self.remember("analysed", (cohort, *texts), under)

    def scoring_work(self, saved: SavedStudy | None = None) -> tuple[Hashable, Callable[[Progress], Study]]:
        """The key and the work of the job that makes the study. When they change, all that rested on it goes."""
        confirmed, cohort = self.confirmed, self.analysed()
        assert confirmed is not None

        def begin() -> Callable[[Progress], Study]:
            self.study = self.shown = self.before = None
            self._memo.pop("curve", None)
            self.jobs.keep_only()
            start = partial(saved.resume, confirmed.cohort) if saved else partial(Study, cohort, confirmed.scoring)
            return partial(self._study, cohort, start)

        key = confirmed, cohort.covariates
        return key, self.remember("scoring", key, begin)

    def _study(self, cohort: Cohort, start: Callable[[Progress, Study | None], Study], progress: Progress) -> Study:
        previous = self._studies.get(cohort.name) or next(reversed(self._studies.values()), None)
        study = start(progress, previous)
        self._studies.pop(cohort.name, None)
        self._studies = dict([*self._studies.items(), (cohort.name, study)][-_REMEMBERED:])
        return study


_keeper: Keeper[Workspace] = Keeper()


def take_up_workspace() -> bool:
    """Find this tab's workspace again after a reload. False while the tab has yet to say which is its own."""
    secret = browser_secret()
    if secret is None:
        return not _keeper
    if kept := _keeper.find(secret):
        st.session_state["workspace"] = kept
    mine, session = workspace(), st.session_state.setdefault("session", object())
    if mine.drawn_for not in (None, session):  # a duplicate of this tab may have changed what the widgets show
        mine.refresh_widgets()
    mine.drawn_for = session
    if mine.is_empty:
        _keeper.drop(secret)
    else:
        _keeper.keep(secret, mine)
    return True


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]


def _names_covariates(condition: str, cohort: Cohort) -> bool:
    return all(test.column in cohort.covariates for test in tests_in(parse_condition(condition)))


def _suits(text: str, cohort: Cohort) -> bool:
    try:
        usable_limit(text, cohort)
    except InputError:
        return False
    return True
