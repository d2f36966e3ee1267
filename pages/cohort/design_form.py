"""What most cohorts do not need: eligibility, sites, follow-up, weights, a trial's design and the expert settings."""

from typing import Any

import streamlit as st

from mosic_core.reading.table import kind_of
from mosic_core.settings import Roles, ScoreSettings
from pages.cohort.editing import RolesEditor
from pages.shared.show import HELP
from pages.shared.workspace import workspace

_REPEATS = {"auto": "Combine if certain, else ask", "combine": "Combine them", "keep": "They are different patients"}
_OUTCOME_MODELS = {
    "blend": "Blend of all three",
    "dragonnet": "Dragonnet",
    "boosting": "Gradient boosting",
    "linear": "Linear",
}


def design(editor: RolesEditor, settled: Roles | None) -> None:
    """`settled` has what was worked out from the data, such as the site."""
    roles = editor.roles
    numeric = [name for name in editor.columns if kind_of(editor.table.frame[name]) == "number"]

    def column(field: str, label: str, options: list[str], empty: str) -> None:
        found = getattr(settled, field, None)
        editor.one(field, label, options, f"{found} (found)" if found and not roles.get(field) else empty)

    who, grouping, outcomes = st.columns(3, gap="medium")
    with who:
        where = roles.get("where") or ""
        eligibility = editor.bound("where", where, lambda text: text.strip() or None)
        st.text_input("Eligibility", where, placeholder="Such as: age >= 18", **eligibility)
        column("weights", "Sampling weights", numeric, "None")
        editor.draft.scoring = _trial(editor.draft.scoring)
    with grouping:
        column("site", "Site", editor.columns, "One hospital or centre")
        column("patient_id", "Patient ID", editor.columns, "One row per patient")
        repeats = roles.get("repeats", "auto")
        place, bound = list(_REPEATS).index(repeats), editor.bound("repeats", repeats)
        st.selectbox("Rows that seem to be one patient's", _REPEATS, place, _REPEATS.__getitem__, **bound)
    with outcomes:
        column("time", "Follow-up time", numeric, "Everyone was followed up")
        if roles.get("time"):
            column("last_seen", "Second follow-up time", numeric, "None")
        column("negative_control", "Negative control", editor.columns, "None")
        flags = [name for role in ("treatment", "outcome", "negative_control") if (name := roles.get(role))]
        editor.several("blank_is_no", "A blank means “no” in", flags, "None", roles.get("blank_is_no", ()))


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


def expert(scoring: ScoreSettings) -> ScoreSettings:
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
