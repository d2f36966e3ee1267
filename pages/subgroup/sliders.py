"""The Subgroup page's sidebar: what the subgroup must satisfy, and the kind of rule."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.evidence.run import Run
from mosic_core.exploration.costs import Cost
from mosic_core.settings import MAX_DEPTH
from pages.shared import views
from pages.shared.workspace import workspace
from pages.subgroup.controls import setting
from pages.subgroup.limit_cards import limit_cards

_MODELS = {"tree": "Tree", "mlp": "MLP", "forest": "Forest"}


def search_settings(cohort: Cohort, randomised: bool, run: Run | None, costs: Mapping[str, Cost] | None) -> None:
    """`run` and `costs` are those of these very settings, once they are known."""
    search = workspace().search
    size, given = round(100 * search.min_size), search.subgroup is not None
    st.slider("Smallest subgroup (c)", min(size, 5), max(size, 95), disabled=given, **_percent("min_size"))
    if not randomised:
        alpha_slider()
    limit_cards(cohort, run, costs)
    st.segmented_control(
        "Kind of rule", _MODELS, required=True, format_func=_MODELS.__getitem__, disabled=given, **setting("model")
    )
    if search.model != "mlp":
        st.slider("Depth", 1, MAX_DEPTH, disabled=search.tune or given, **setting("depth"))
    with st.expander("More settings"):
        _more_settings(cohort)


def alpha_slider() -> None:
    most = max(workspace().search.alpha, 0.2)
    st.slider("Overlap threshold (α)", 0.0, most, step=0.01, **setting("alpha", meant=lambda value: round(value, 4)))


def _more_settings(cohort: Cohort) -> None:
    search = workspace().search
    st.multiselect(
        "The rule may ask about",
        cohort.covariates,
        format_func=views.namer(cohort),
        placeholder="Any covariate",
        **setting("rule_columns", lambda names: list(names or ()), lambda names: tuple(names) or None),
    )
    st.slider("Confidence that limits hold", 50, max(round(100 * search.confidence), 99), **_percent("confidence"))
    if search.model == "mlp":
        st.number_input("Width", 2, 500, step=10, **setting("width"))
    if search.model == "tree":
        st.number_input("Smallest leaf", 1, value=None, placeholder="Automatic", **setting("min_leaf"))
    betas = sorted({1e-5, 1e-4, 1e-3, 1e-2, search.beta})
    st.select_slider("Damping (β)", betas, format_func="{:g}".format, **setting("beta"))
    st.toggle("Denoised scores", **setting("denoise"))
    st.toggle("Tune by cross-validation", **setting("tune"))
    st.number_input("Search seed", 0, 2**31 - 1, **setting("search_seed"))


def _percent(field: str) -> dict[str, Any]:
    tie = setting(field, lambda share: round(100 * share), lambda percent: min(percent / 100, 0.999))
    return {**tie, "format": "%d%%"}
