"""The Subgroup page's sidebar: what the subgroup must satisfy, and the kind of rule."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.settings import MAX_DEPTH
from pages.shared.show import HELP
from pages.shared.workspace import workspace
from pages.subgroup.limit_builder import edit_limits

_MODELS = {"tree": "Tree", "mlp": "MLP", "forest": "Forest"}


def search_settings(cohort: Cohort, randomised: bool) -> None:
    search = workspace().search
    size = round(100 * search.min_size)
    st.slider("Smallest subgroup (c)", min(size, 5), max(size, 95), size, format="%d%%", **_sets("min_size", _share))
    if not randomised:
        alpha_slider()
    edit_limits(cohort)
    st.segmented_control(
        "Kind of rule", _MODELS, default=search.model, required=True, format_func=_MODELS.__getitem__, **_sets("model")
    )
    if search.model != "mlp":
        st.slider("Depth", 1, MAX_DEPTH, search.depth, disabled=search.tune, **_sets("depth"))
    with st.expander("Expert settings"):
        confidence = round(100 * search.confidence)
        label = "Confidence that limits hold"
        st.slider(label, 50, max(confidence, 99), confidence, format="%d%%", **_sets("confidence", _share))
        if search.model == "mlp":
            st.number_input("Width", 2, 500, search.width, step=10, **_sets("width"))
        if search.model == "tree":
            st.number_input("Smallest leaf", 1, value=search.min_leaf, placeholder="Automatic", **_sets("min_leaf"))
        betas = sorted({1e-5, 1e-4, 1e-3, 1e-2, search.beta})
        st.select_slider("Damping (β)", betas, search.beta, format_func="{:g}".format, **_sets("beta"))
        st.toggle("Denoised scores", search.denoise, **_sets("denoise"))
        st.toggle("Tune by cross-validation", search.tune, **_sets("tune"))
        st.number_input("Search seed", 0, 2**31 - 1, search.search_seed, **_sets("search_seed"))


def alpha_slider() -> None:
    alpha = workspace().search.alpha
    st.slider(
        "Overlap threshold (α)", 0.0, max(alpha, 0.2), alpha, 0.01, **_sets("alpha", lambda value: round(value, 4))
    )


def _share(percent: int) -> float:
    return min(percent / 100, 0.999)


def _sets(field: str, convert: Callable[[Any], Any] = lambda value: value) -> dict[str, Any]:
    """The arguments that tie a widget to a search setting. The setting changes only when the user changes it."""
    mine = workspace()
    key = mine.key(field)

    def changed() -> None:
        mine.search = mine.search.but(**{field: convert(st.session_state[key])})

    return {"key": key, "on_change": changed, "help": HELP[field]}
