"""The Subgroup page's sidebar: what the subgroup must satisfy, and the kind of rule."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.evidence.run import Run
from mosic_core.exploration.costs import Cost
from mosic_core.settings import MAX_DEPTH
from pages.shared import show, views
from pages.shared.workspace import workspace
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
    kind = _setting("model", start="default")
    st.segmented_control(
        "Kind of rule", _MODELS, required=True, format_func=_MODELS.__getitem__, disabled=given, **kind
    )
    if search.model != "mlp":
        st.slider("Depth", 1, MAX_DEPTH, disabled=search.tune or given, **_setting("depth"))
    with st.expander("More settings"):
        _more_settings(cohort)


def alpha_slider() -> None:
    most = max(workspace().search.alpha, 0.2)
    st.slider("Overlap threshold (α)", 0.0, most, step=0.01, **_setting("alpha", meant=lambda value: round(value, 4)))


def _more_settings(cohort: Cohort) -> None:
    search = workspace().search
    st.multiselect(
        "The rule may ask about",
        cohort.covariates,
        format_func=views.namer(cohort),
        placeholder="Any covariate",
        **_setting("rule_columns", lambda names: list(names or ()), lambda names: tuple(names) or None, "default"),
    )
    st.slider("Confidence that limits hold", 50, max(round(100 * search.confidence), 99), **_percent("confidence"))
    if search.model == "mlp":
        st.number_input("Width", 2, 500, step=10, **_setting("width"))
    if search.model == "tree":
        leaf = _setting("min_leaf", lambda size: size or 0, lambda size: size or None)
        st.number_input("Smallest leaf (0 is automatic)", 0, step=10, **leaf)
    betas = sorted({1e-5, 1e-4, 1e-3, 1e-2, search.beta})
    st.select_slider("Damping (β)", betas, format_func="{:g}".format, **_setting("beta"))
    st.toggle("Denoised scores", **_setting("denoise"))
    st.toggle("Tune by cross-validation", **_setting("tune"))
    st.number_input("Search seed", 0, 2**31 - 1, **_setting("search_seed"))


def _percent(field: str) -> dict[str, Any]:
    tie = _setting(field, lambda share: round(100 * share), lambda percent: min(percent / 100, 0.999))
    return {**tie, "format": "%d%%"}


def _setting(
    field: str,
    shown: Callable[[Any], Any] = lambda value: value,
    meant: Callable[[Any], Any] = lambda value: value,
    start: str = "value",
) -> dict[str, Any]:
    """The arguments of a search setting's widget. `start` is what that kind of widget calls its default."""
    mine = workspace()
    value = shown(getattr(mine.search, field))

    def change(chosen: Any) -> None:
        mine.search = mine.search.but(**{field: meant(chosen)})

    return {start: value, "help": show.HELP[field], **show.tied(f"setting_{field}", value, change)}
