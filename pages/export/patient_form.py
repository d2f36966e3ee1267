"""Check one patient against a rule."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import listed
from mosic_core.reading.table import kind_of
from mosic_core.report.formats import percent
from mosic_core.rule.applying.codings import term_of
from mosic_core.rule.applying.walk import Walk, walk
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.limit_words import amount_in_words
from mosic_core.rule.rule import Rule
from mosic_core.rule.words import CAVEAT
from pages.shared import show

_PER_ROW = 4
_Answers = dict[str, float | str | None]


def check_patient(rule: Rule, cohort: Cohort) -> None:
    with st.form("patient", enter_to_submit=False):
        answers = _fields(rule.asked_columns, rule, cohort)
        if for_gate := [name for name in rule.rule_columns if name not in answers]:
            with st.expander(f"{len(for_gate)} more, used only for the chance of treatment (the overlap gate)"):
                answers |= _fields(for_gate, rule, cohort)
        submitted = st.form_submit_button("Check this patient", type="primary")
    if not submitted:
        return
    path = walk(rule, rule.read(pd.DataFrame([answers or {"nothing asked": 0}])))
    _verdict(path)
    show.warnings(_doubts(answers, rule, cohort))
    if path.leaf:
        st.graphviz_chart(rule_dot(rule, notes=False, taken=path.leaf), width="content")
    show.aside(CAVEAT)


def _verdict(path: Walk) -> None:
    meets = "Meets" if path.meets_learnt_criteria else "Does not meet"
    reasons = [f"{meets} the criteria: {' → '.join(path.steps) or 'no question is asked'}.", *path.turned_away]
    if path.propensity is not None:
        reasons.append(f"The chance of treatment is {percent(path.propensity)}.")
    # Never the colour of a benefit: being in the subgroup is not evidence of one.
    show.card("negative", " ".join(reasons), "In the subgroup" if path.in_subgroup else "Not in the subgroup")


def _doubts(answers: _Answers, rule: Rule, cohort: Cohort) -> list[str]:
    label, doubts = rule.context.glossary.label, []
    if empty := [label(name) for name, value in answers.items() if value is None]:
        doubts.append(f"Left empty, and counted as missing: {listed(empty)}. The answer may change once that is known.")
    numbers = {name: value for name, value in answers.items() if isinstance(value, float)}
    frame = cohort.frame
    if odd := [label(name) for name, value in numbers.items() if not frame[name].min() <= value <= frame[name].max()]:
        doubts.append(f"Outside the range seen in the cohort: {listed(odd)}. Check the units.")
    return doubts


def _fields(names: Sequence[str], rule: Rule, cohort: Cohort) -> _Answers:
    answers: _Answers = {}
    for start in range(0, len(names), _PER_ROW):
        for place, name in zip(st.columns(_PER_ROW), names[start : start + _PER_ROW], strict=False):
            answers[name] = _field(place, cohort.frame[name], rule)
    return answers


def _field(place: DeltaGenerator, column: pd.Series, rule: Rule) -> float | str | None:
    name, glossary = str(column.name), rule.context.glossary
    label, key, profile = show.literal(glossary.heading(name)), f"patient {name}", rule.profile(name)
    if kind_of(column) == "category":
        return place.selectbox(label, column.cat.categories.tolist(), None, placeholder="Missing", key=key)
    if term_of(rule, name).values or (profile and profile.zero_or_one):
        codes = sorted(column.dropna().unique().tolist())
        return place.selectbox(
            label, codes, None, lambda code: amount_in_words(name, code, glossary), placeholder="Missing", key=key
        )
    usual = f"{column.min():g} to {column.max():g}"
    return place.number_input(label, value=None, step=1.0, format="%g", placeholder=usual, key=key)
