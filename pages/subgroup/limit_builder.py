"""Limits built from menus, each beside the cohort's own value."""

import numpy as np
import streamlit as st

from mosic_core.cohort.guards.usable_limits import usable_limit
from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.limits.check import check
from mosic_core.limits.limit import measure
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import kind_of
from mosic_core.reading.values.meanings import number_label
from mosic_core.report.formats import limit_value
from mosic_core.settings import MAX_LIMITS
from pages.shared import show
from pages.shared.workspace import workspace

_KINDS = {
    "share": "Safety: cap a share",
    "mean": "Safety: bound an average",
    "exclude": "Exclude patients",
    "band": "Fairness: keep a share",
    "sum": "Budget: cap a total",
    "typed": "Type a limit",
}
_RELATIONS = {
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "==": "equals",
    "?": "is missing",
}


def edit_limits(cohort: Cohort) -> None:
    mine = workspace()
    limits = mine.search.limits
    st.markdown("**Limits**", help=show.HELP["limits"])
    for number, text in enumerate(limits):
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            with st.container(gap=None):
                show.text(text, "limit")
                show.aside(_cohort_value(text, cohort))
            others = {"limits": limits[:number] + limits[number + 1 :]}
            st.button("Remove", key=f"remove_{number}", type="tertiary", on_click=mine.set_search, kwargs=others)
    if len(limits) < MAX_LIMITS:
        with st.expander("Add a limit", icon=":material/add:", key=mine.key("add_limit")):
            _new_limit(cohort)


def _new_limit(cohort: Cohort) -> None:
    mine = workspace()
    kind = st.selectbox("Kind of limit", _KINDS, format_func=_KINDS.__getitem__, key=mine.key("limit_kind"))
    if kind == "typed":
        typed = st.text_input(
            "Limit", placeholder="share(gcs < 6) <= 5%", help=show.HELP["typed_limit"], key=mine.key("typed")
        )
        text = typed.strip() or None
    else:
        text = _on_a_number(kind, cohort) if kind in ("mean", "sum") else _on_a_condition(kind, cohort)
    if text:
        try:
            value = _cohort_value(text, cohort)
        except InputError as error:
            show.problem(str(error))
            return
        show.text(text, "limit")
        show.aside(value)
    more = {"limits": (*mine.search.limits, text)}
    unusable = text is None or text in mine.search.limits
    st.button("Add this limit", type="primary", disabled=unusable, on_click=mine.set_search, kwargs=more, key="add")


def _on_a_condition(kind: str, cohort: Cohort) -> str | None:
    key, condition = workspace().key, _condition(cohort)
    if kind == "share":
        most = st.number_input("At most this % of the subgroup", 0.0, 100.0, 5.0, 1.0, "%g", key=key("share"))
        return condition and f"share({condition}) <= {number_label(most)}%"
    if kind == "band":
        low, high = st.slider("Share of the subgroup", 0, 100, (45, 55), format="%d%%", key=key("band"))
        return condition and f"share({condition}) between {low}% and {high}%"
    return condition and f"exclude({condition})"


def _condition(cohort: Cohort) -> str | None:
    key = workspace().key
    name = st.selectbox("Patients whose", _columns(cohort), None, placeholder="Choose a column", key=key("condition"))
    if name is None:
        return None
    column = quote_column(name)
    if kind_of(cohort.frame[name]) == "category":
        labels = st.multiselect("is one of", cohort.frame[name].cat.categories, key=key("labels", name))
        listed = ", ".join(map(quote_text, labels))
        return None if not labels else f"{column} == {listed}" if len(labels) == 1 else f"{column} in ({listed})"
    left, right = st.columns([3, 2])
    relation = left.selectbox("Test", _RELATIONS, format_func=_RELATIONS.__getitem__, key=key("relation"))
    if relation == "?":
        return f"{column} is missing"
    value = right.number_input("Value", value=None, step=1.0, format="%g", key=key("value", name))
    show.aside(f"{name} runs from {cohort.frame[name].min():g} to {cohort.frame[name].max():g}.")
    return None if value is None else f"{column} {relation} {number_label(value)}"


def _on_a_number(kind: str, cohort: Cohort) -> str | None:
    key = workspace().key
    numeric = [name for name in _columns(cohort) if kind_of(cohort.frame[name]) == "number"]
    label = "The average of" if kind == "mean" else "The total of"
    name = st.selectbox(label, numeric, None, placeholder="Choose a column", key=key("number"))
    if name is None:
        return None
    statistic = f"{kind}({quote_column(name)})"
    left, right = st.columns(2)
    relation = left.selectbox(
        "Must be", ("<=", ">="), format_func={"<=": "at most", ">=": "at least"}.__getitem__, key=key("side")
    )
    bound = right.number_input("Bound", value=None, step=1.0, format="%g", key=key("bound", name))
    if bound is None:
        show.aside(_cohort_value(f"{statistic} {relation} 0", cohort))
        return None
    return f"{statistic} {relation} {number_label(bound)}"


def _columns(cohort: Cohort) -> list[str]:
    """The covariates first, then the other columns that a limit could be about."""
    roles, frame = cohort.roles, cohort.frame
    names = dict.fromkeys((*cohort.covariates, *frame))
    few = (
        name for name in names if kind_of(frame[name]) == "number" or len(frame[name].cat.categories) <= MAX_CATEGORIES
    )
    return [name for name in few if name not in (roles.treatment, roles.outcome, roles.time, roles.patient_id)]


def _cohort_value(text: str, cohort: Cohort) -> str:
    limit = usable_limit(text, cohort)
    checked = check(measure(limit, cohort.frame), np.ones(len(cohort), dtype=bool), cohort.patient)
    unknown = f" ({checked.missing:,} unknown)" if checked.missing else ""
    return f"Whole cohort: {limit_value(checked, checked.value)}{unknown}"
