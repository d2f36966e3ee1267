"""A new limit, from menus or typed. Every box starts with a value that suits the column."""

import numpy as np
import streamlit as st

from mosic_core.cohort.guards.usable_limits import usable_limit
from mosic_core.cohort.model import Cohort
from mosic_core.errors import InputError
from mosic_core.exploration.dials import round_number, stem_of
from mosic_core.exploration.offers import coma_limit
from mosic_core.limits.check import check
from mosic_core.limits.limit import measure
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.reading.capacity import MAX_CATEGORIES
from mosic_core.reading.table import kind_of
from mosic_core.reading.values.meanings import number_label
from mosic_core.report.formats import limit_value, number
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.study import Study
from pages.shared import show, views
from pages.shared.workspace import workspace

_KINDS = {
    "share": "Cap a share of patients",
    "exclude": "Exclude patients",
    "risk": "Cap a complication's risk",
    "excess": "Cap the risk that treatment adds",
    "mean": "Bound an average",
    "band": "Keep a fair share",
    "sum": "Cap a total (a budget)",
    "typed": "Type a limit",
}
_CAPS = {"share": "At most (% of the subgroup)", "risk": "At most (% if all are treated)", "excess": "At most (in 100)"}
_RELATIONS = {
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "==": "equals",
    "?": "is missing",
}


def offered_limit(cohort: Cohort) -> None:
    """A button for the limit that the cohort's own columns suggest, if there is one."""
    mine = workspace()
    listed = tuple(mine.limits())
    if offer := mine.remember("offer", (cohort, *listed), lambda: coma_limit(cohort, listed)):
        label = show.literal(limit_in_words(offer, cohort.glossary))
        st.button(label, key="offer", icon=":material/add:", on_click=_add, args=(offer,), wrap=True)


def new_limit(cohort: Cohort) -> None:
    key = workspace().key
    kind = st.selectbox("Kind of limit", _KINDS, format_func=_KINDS.__getitem__, key=key("limit_kind"))
    if kind == "typed":
        hint = show.HELP["typed_limit"]
        text = st.text_input("Limit", placeholder="share(gcs < 6) <= 5%", help=hint, key=key("typed")).strip() or None
    else:
        text = _on_a_number(kind, cohort) if kind in ("mean", "sum") else _on_a_condition(kind, cohort)
    if text:
        try:
            value = cohort_value(text, cohort)
        except InputError as error:
            show.problem(str(error))
            return
        show.text(limit_in_words(text, cohort.glossary), "limit")
        show.aside(value)
    st.button("Add this limit", type="primary", disabled=text is None, on_click=_add, args=(text,), key="add")


def cohort_value(text: str, cohort: Cohort, study: Study | None = None) -> str:
    """A risk under treatment takes models of its own, so it is given only by a `study` that has searched with it."""
    limit = usable_limit(text, cohort)
    if not limit.is_under_treatment:
        laid = measure(limit, cohort.frame, weights=cohort.weights)
        checked = check(laid, np.ones(len(cohort), dtype=bool), cohort.patient)
    elif study:
        (checked,) = study.check_limits([text], None, held_out=False)
    else:
        return "Estimated by the search"
    unknown = f" ({checked.missing:,} unknown)" if checked.missing else ""
    return f"Cohort {limit_value(checked, checked.value)}{unknown}"


def _add(text: str) -> None:
    """One that is already there with another bound takes the new bound."""
    mine = workspace()
    mine.replace_limit(next((old for old in mine.limits() if stem_of(old) == stem_of(text)), None), text)
    mine.refresh_widgets()


def _on_a_condition(kind: str, cohort: Cohort) -> str | None:
    key, condition = workspace().key, _condition(cohort, later=kind in ("risk", "excess"))
    if condition is None:
        return None
    if kind in _CAPS:
        most = st.number_input(_CAPS[kind], 0.0, 100.0, 5.0, 1.0, "%g", key=key("cap"))
        return f"{kind}({condition}) <= {number_label(most)}%"
    if kind == "band":
        low, high = st.slider("Share of the subgroup", 0, 100, (45, 55), format="%d%%", key=key("band"))
        return f"share({condition}) between {low}% and {high}%"
    return f"exclude({condition})"


def _condition(cohort: Cohort, later: bool) -> str | None:
    """A complication comes `later` than the treatment, so it is no covariate."""
    key, names = workspace().key, _columns(cohort)
    names = sorted(names, key=lambda name: name in cohort.covariates) if later else names
    name = _column("Patients whose", names, cohort)
    if name is None:
        return None
    column, values = quote_column(name), cohort.frame[name]
    if kind_of(values) == "category":
        labels = st.multiselect("is one of", values.cat.categories, key=key("labels", name))
        listed = ", ".join(map(quote_text, labels))
        return None if not labels else f"{column} == {listed}" if len(labels) == 1 else f"{column} in ({listed})"
    is_flag = values.dropna().isin((0, 1)).all()
    first = list(_RELATIONS).index("==" if is_flag else "<")
    relation = st.selectbox("Test", _RELATIONS, first, _RELATIONS.__getitem__, key=key("relation", name))
    if relation == "?":
        return f"{column} is missing"
    start = 1.0 if is_flag else round_number(values.quantile(0.1 if "<" in relation else 0.9))
    value = st.number_input("Value", value=start, step=1.0, format="%g", key=key("value", name, relation))
    show.aside(f"It runs from {number(values.min())} to {cohort.glossary.with_unit(name, number(values.max()))}.")
    return f"{column} {relation} {number_label(value)}"


def _on_a_number(kind: str, cohort: Cohort) -> str | None:
    key = workspace().key
    numeric = [name for name in _columns(cohort) if kind_of(cohort.frame[name]) == "number"]
    name = _column("The average of" if kind == "mean" else "The total of", numeric, cohort)
    if name is None:
        return None
    sides = {"<=": "at most", ">=": "at least"}
    relation = st.selectbox("Must be", sides, format_func=sides.__getitem__, key=key("side"))
    start = round_number(cohort.frame[name].mean() if kind == "mean" else cohort.frame[name].sum() / 2)
    bound = st.number_input("Bound", value=start, step=1.0, format="%g", key=key("bound", kind, name))
    return f"{kind}({quote_column(name)}) {relation} {number_label(bound)}"


def _column(label: str, names: list[str], cohort: Cohort) -> str | None:
    key = workspace().key("column", label)
    return st.selectbox(label, names, None, views.namer(cohort), key, placeholder="Choose a column")


def _columns(cohort: Cohort) -> list[str]:
    """The covariates first, then the other columns that a limit could be about."""
    roles, frame = cohort.roles, cohort.frame

    def usable(name: str) -> bool:
        few = kind_of(frame[name]) == "number" or len(frame[name].cat.categories) <= MAX_CATEGORIES
        taken = name in (roles.treatment, roles.outcome, roles.time, roles.patient_id)
        return few and not taken and frame[name].notna().any()

    names = dict.fromkeys((*cohort.covariates, *frame))
    return workspace().remember("limit columns", cohort, lambda: list(filter(usable, names)))
