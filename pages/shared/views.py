"""Parts of a result that more than one page shows."""

from collections.abc import Sequence

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import listed
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.leaves import LeafEvidence
from mosic_core.report import tables, wording
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.words import criteria_lines, further_conditions
from pages.shared import show

_MOST_ALARMS = 3


def alarms(cohort: Cohort) -> list[tuple[str, tuple[str, ...]]]:
    """Each alarm with the columns that it is about. Many become one, which is read where a wall of them is not."""
    each = [(note.text, (note.column,)) for note in cohort.notes if note.level == "alarm" and note.column]
    if len(each) <= _MOST_ALARMS:
        return list(each)
    names = tuple(dict.fromkeys(name for _, (name,) in each))
    text = (
        f"{len(names)} columns all but give away the outcome or the treatment: {listed(names, 12)}. They make the "
        "result meaningless, and so may any other that was recorded after treatment began. Choose only baseline "
        "columns as covariates."
    )
    return [(text, names)]


def limits(findings: Findings, question: Question) -> None:
    run = findings.run
    show.table(tables.limits_table(run, question))
    checks = {check.text: check for check in run.train.limits}
    for price in findings.prices:
        show.aside(f"Price of “{price.text}”. {wording.price(price, checks[price.text], question)}")


def rule_in_words(run: Run) -> None:
    alternatives = criteria_lines(run.rule)
    show.text(
        "A patient is in the subgroup with any one of:"
        if len(alternatives) > 1
        else "A patient is in the subgroup with:"
    )
    show.lines(alternatives)
    if further := further_conditions(run.rule):
        show.aside(f"Also required: {'; and '.join(further)}.")


def tree(run: Run, question: Question, leaves: Sequence[LeafEvidence] = ()) -> None:
    """Nothing for an MLP or a forest."""
    if isinstance(run.rule.criteria, Tree):
        st.graphviz_chart(rule_dot(run.rule, tables.leaf_captions(leaves, question), notes=False), width="content")
