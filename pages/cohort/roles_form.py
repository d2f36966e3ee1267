"""The form that settles what each column means. Its answers are kept in the draft, across page switches."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mosic_core.cohort.guards.screening import screen_columns
from mosic_core.cohort.suggest import levels_of, likely_events, likely_treated, suggest_roles
from mosic_core.reading.table import Table, kind_of
from mosic_core.settings import Roles, ScoreSettings
from pages.shared.reading_form import position
from pages.shared.show import HELP
from pages.shared.workspace import Draft, workspace

_BETTER = {"lower": "Lower is better", "higher": "Higher is better"}
_OUTCOME_MODELS = {
    "blend": "Blend of all three",
    "dragonnet": "Dragonnet",
    "boosting": "Gradient boosting",
    "linear": "Linear",
}
_NEEDED = {
    "treatment": "the treatment",
    "treated": "the treated arm",
    "outcome": "the outcome",
    "better": "which direction is good",
}
TABS = ("What the columns mean", "Repeat stays, follow-up, trial", "Expert settings")


def roles_of(draft: Draft, table: Table, tabs: Sequence[DeltaGenerator]) -> Roles | str:
    """The roles, or the name of what is still to be chosen. `tabs` are those named in TABS."""
    if draft.roles is None:
        draft.roles = asdict(suggest_roles(table))
    form = _Form(draft.roles, table)
    columns, design, expert = tabs
    with columns:
        left, right = st.columns(2, gap="large")
        with left:
            form.treatment()
        with right:
            form.outcome()
        form.covariates()
    with design:
        patients, follow_up, trial = st.columns(3)
        with patients:
            form.one("patient_id", "Patient ID", form.columns, "One row per patient")
        with follow_up:
            form.follow_up()
        with trial:
            draft.scoring = _trial(draft.scoring)
    with expert:
        draft.scoring = _expert(draft.scoring)
    lacking = [name for field, name in _NEEDED.items() if not draft.roles.get(field)]
    lacking += ["some covariates"] * (draft.roles.get("covariates") == ())
    return ", ".join(lacking) if lacking else Roles.of(**draft.roles)


class _Form:
    def __init__(self, roles: dict[str, Any], table: Table) -> None:
        self.roles, self.table, self.columns = roles, table, list(table.frame.columns)
        self.key = workspace().key

    def treatment(self) -> None:
        before = self.roles.get("treatment")
        column = self.one("treatment", "Treatment", self.columns, "Choose a column")
        arms = levels_of(self.table, column) if column else []
        if column != before:
            self.roles |= {"treated": likely_treated(arms), "control": None}
        treated = self.one("treated", "Treated arm", arms, "Choose a value", column)
        if len(arms) > 2:
            self.one(
                "control", "Compared with", [arm for arm in arms if arm != treated], "Choose a value", column, treated
            )
        else:
            self.roles["control"] = None

    def outcome(self) -> None:
        before = self.roles.get("outcome")
        column = self.one("outcome", "Outcome", self.columns, "Choose a column")
        levels = levels_of(self.table, column) if column else []
        if column and column != before:
            self.roles["events"], self.roles["better"] = likely_events(column, levels)
        self.several("events", "Values that count as the event", levels, "None: it is a measurement", column)
        self.roles["better"] = st.segmented_control(
            "Which direction is good?",
            _BETTER,
            default=self.roles.get("better"),
            required=True,
            format_func=_BETTER.__getitem__,
            help=HELP["better"],
            key=self.key("better", column),
        )

    def covariates(self) -> None:
        taken = [self.roles.get(role) for role in ("treatment", "outcome", "patient_id", "time")]
        others = [name for name in self.columns if name not in taken]
        ways = ("All other columns", "Only those I choose")
        way = st.radio(
            "Covariates",
            ways,
            int(self.roles.get("covariates") is not None),
            horizontal=True,
            help=HELP["covariates"],
            key=self.key("way"),
        )
        if way == ways[1]:
            self.roles |= {"ignore": (), "keep": ()}
            self.several("covariates", "Use these columns", others, "Choose columns", *taken)
            self.add_run(others)
            return
        self.roles["covariates"] = None
        screened = workspace().remember("screened", self.table, lambda: screen_columns(self.table))
        left, right = st.columns(2, gap="large")
        with left:
            self.several(
                "ignore",
                "Leave out",
                [name for name in others if name not in screened],
                "Anything recorded after treatment began",
                *taken,
            )
        if automatic := [name for name in others if name in screened]:
            with right:
                self.several("keep", f"Use anyway ({len(automatic)} left out automatically)", automatic, "None", *taken)

    def add_run(self, columns: list[str]) -> None:
        """Baseline columns usually stand together, and picking dozens one by one is slow."""

        def add(run: list[str]) -> None:
            self.roles["covariates"] = tuple(dict.fromkeys((*self.roles["covariates"], *run)))
            workspace().refresh_widgets()

        with st.container(horizontal=True, vertical_alignment="bottom"):
            ends = [
                st.selectbox(label, columns, None, self._labelled, self.key(label), placeholder="Choose a column")
                for label in ("Or add every column from", "Up to")
            ]
            places = sorted(columns.index(end) for end in ends if end is not None)
            run = columns[places[0] : places[1] + 1] if len(places) == 2 else []
            st.button("Add these columns", disabled=not run, on_click=add, args=(run,))

    def follow_up(self) -> None:
        numeric = [name for name in self.columns if kind_of(self.table.frame[name]) == "number"]
        if self.one("time", "Follow-up time", numeric, "Everyone was followed up"):
            self.roles["horizon"] = st.number_input(
                "Horizon",
                value=self.roles.get("horizon"),
                step=1.0,
                format="%g",
                help=HELP["horizon"],
                key=self.key("horizon"),
            )
        else:
            self.roles["horizon"] = None

    def one(self, field: str, label: str, options: list[str], empty: str, *depends_on: object) -> str | None:
        key, chosen = self.key(field, *depends_on), self.roles.get(field)
        # Set through the session state, since a menu that starts with a value cannot otherwise be cleared.
        if key not in st.session_state:
            st.session_state[key] = chosen if position(options, chosen) is not None else None
        self.roles[field] = st.selectbox(label, options, None, self._labelled, key, HELP[field], placeholder=empty)
        return self.roles[field]

    def several(self, field: str, label: str, options: list[str], empty: str, *depends_on: object) -> None:
        chosen = [value for value in self.roles.get(field) or () if value in options]
        explained = HELP.get(field, HELP["covariates"])
        self.roles[field] = tuple(
            st.multiselect(
                label, options, chosen, self._labelled, self.key(field, *depends_on), explained, placeholder=empty
            )
        )

    def _labelled(self, name: str) -> str:
        return f"{name} ({self.table.labels[name]})" if name in self.table.labels else name


def _trial(scoring: ScoreSettings) -> ScoreSettings:
    key, allocation = workspace().key, None
    randomised = st.toggle(
        "Treatment was randomised", scoring.randomised, help=HELP["randomised"], key=key("randomised")
    )
    if randomised:
        allocation = st.number_input(
            "Share allocated to treatment",
            0.001,
            0.999,
            scoring.allocation,
            0.05,
            "%g",
            placeholder="As observed",
            help=HELP["allocation"],
            key=key("allocation"),
        )
    return scoring.but(randomised=randomised, allocation=allocation)


def _expert(scoring: ScoreSettings) -> ScoreSettings:
    def about(field: str) -> dict[str, Any]:
        return {"key": workspace().key(field), "help": HELP[field]}

    first, second, third, fourth = st.columns(4)
    estimators = ["aiptw", "iptw"]
    return scoring.but(
        holdout=first.number_input("Share held out", 0.05, 0.9, scoring.holdout, 0.05, "%g", **about("holdout")),
        seed=second.number_input("Seed of the split", 0, 2**31 - 1, scoring.seed, **about("seed")),
        outcome_model=third.selectbox(
            "Outcome model",
            _OUTCOME_MODELS,
            list(_OUTCOME_MODELS).index(scoring.outcome_model),
            _OUTCOME_MODELS.__getitem__,
            **about("outcome_model"),
        ),
        estimator=fourth.selectbox(
            "Score", estimators, estimators.index(scoring.estimator), str.upper, **about("estimator")
        ),
        as_published=st.toggle("As published", scoring.as_published, **about("as_published")),
    )
