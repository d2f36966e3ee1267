"""Parts of a result that more than one page shows."""

from collections.abc import Sequence

import streamlit as st

from mosic_core.evidence.leaves import LeafEvidence
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.report import tables
from mosic_core.rule.criteria import Tree
from mosic_core.rule.dot import rule_dot
from mosic_core.rule.words import criteria_lines, further_conditions
from pages.shared import show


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
