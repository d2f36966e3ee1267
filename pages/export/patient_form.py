"""Check one patient against a rule."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.reading.table import kind_of
from mosic_core.report.formats import percent
from mosic_core.rule.applying.walk import walk
from mosic_core.rule.rule import Rule
from pages.shared import show

_PER_ROW = 4


def check_patient(rule: Rule, cohort: Cohort) -> None:
    asked = rule.criteria.uses(rule.columns) | dict(rule.exclusion_columns).keys()
    with st.form("patient", enter_to_submit=False):
        answers = _fields([name for name in rule.needs if name in asked], cohort)
        if for_gate := [name for name in rule.needs if name not in asked]:
            with st.expander(f"{len(for_gate)} more, used only for the chance of treatment (the overlap gate)"):
                answers |= _fields(for_gate, cohort)
        submitted = st.form_submit_button("Check this patient", type="primary")
    if not submitted:
        return
    table = rule.read(pd.DataFrame([answers]))
    path = walk(rule, table)
    meets = "Meets" if path.meets_learnt_criteria else "Does not meet"
    reasons = [f"{meets} the criteria: {' → '.join(path.steps) or 'everyone does'}."]
    reasons += [f"Excluded by {text}." for text in path.excluded_by]
    if path.propensity is not None:
        side = "inside" if path.in_overlap else "outside"
        reasons.append(f"The chance of treatment is {percent(path.propensity)}, {side} the overlap range.")
    show.card(
        "positive" if path.in_subgroup else "negative",
        " ".join(reasons),
        "In the subgroup" if path.in_subgroup else "Not in the subgroup",
    )
    if empty := sum(value is None for value in answers.values()):
        show.aside(
            f"{empty} of the {len(answers)} values were left empty and count as missing. "
            "The answer may change once they are known."
        )
    numbers = [name for name, value in answers.items() if isinstance(value, float)]
    if odd := [name for name in numbers if not cohort.frame[name].min() <= answers[name] <= cohort.frame[name].max()]:
        show.warnings([f"Outside the range seen in the cohort: {', '.join(odd)}. Check the units."])


def _fields(names: Sequence[str], cohort: Cohort) -> dict[str, float | str | None]:
    answers: dict[str, float | str | None] = {}
    for start in range(0, len(names), _PER_ROW):
        for place, name in zip(st.columns(_PER_ROW), names[start : start + _PER_ROW], strict=False):
            column, label, key = cohort.frame[name], show.literal(name), f"patient {name}"
            if kind_of(column) == "category":
                answers[name] = place.selectbox(label, column.cat.categories, None, placeholder="Missing", key=key)
            else:
                usual = f"{column.min():g} to {column.max():g}"
                answers[name] = place.number_input(label, value=None, step=1.0, format="%g", placeholder=usual, key=key)
    return answers
