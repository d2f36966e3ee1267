"""Parts of a result that more than one page shows."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial

import streamlit as st

from mosic_core.cohort.model import Cohort
from mosic_core.common.phrases import listed
from mosic_core.evidence.description.table_one import TableOne
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.leaves import LeafEvidence
from mosic_core.exploration.costs import Cost
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.table import Note
from mosic_core.report import answers, formats, tables, wording
from mosic_core.report.figures.tree import tree_dot
from mosic_core.report.names import name_in_words
from mosic_core.rule.criteria import Tree
from mosic_core.rule.limit_words import condition_in_words
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Place
from mosic_core.rule.words import clause_sentences, criteria_lines
from pages.shared import show

MARKS = {"met": "✓", "within sampling error": "(within chance)", "broken": "✗ broken"}
_MOST_ALARMS = 3


def alarms(cohort: Cohort) -> list[tuple[str, tuple[str, ...]]]:
    """Each alarm with the columns that it is about. Many become one, which is read where a wall of them is not."""
    each = [(note.text, (note.column,)) for note in cohort.notes if _is_alarm(note) and note.column]
    if len(each) <= _MOST_ALARMS:
        return list(each)
    names = tuple(dict.fromkeys(name for _, (name,) in each))
    text = (
        f"{len(names)} columns all but give away the outcome or the treatment: {listed(names, 12)}. They make the "
        "result meaningless, and so may any other that was recorded after treatment began. Choose only baseline "
        "columns as covariates."
    )
    return [(text, names)]


def _is_alarm(note: Note) -> bool:
    """One about a limit is shown with its remedy, on the Subgroup page."""
    return note.level == "alarm" and note.kind != "complication"


def headline(findings: Findings, question: Question) -> None:
    said = answers.headline(findings, question)
    show.card(said.tone, said.detail, said.title, note=wording.CAVEAT)


def limits(findings: Findings, question: Question) -> None:
    show.table(tables.limits_table(findings.run, question))


def cost_in_words(cost: Cost, question: Question) -> str:
    """Such as "Binds: costs 4.0 points (1.1 to 6.9)"."""
    if not cost.price.binding:
        return "Does not bind, so it costs nothing"
    if cost.change is None:
        return "Binds; too few patients to tell the cost"
    return f"Binds: {benefit_lost(cost.change, question)}"


def benefit_lost(change: Estimate, question: Question) -> str:
    """A change in effect, as what it costs or gains."""
    lost = [-question.sign * value for value in (change.estimate, change.low, change.high)]
    verb, (size, *ends) = ("costs", lost) if lost[0] >= 0 else ("gains", [-value for value in lost])
    low, high = (formats.amount(end, question).removeprefix("+") for end in sorted(ends))
    return f"{verb} {formats.amount(size, question, signed=False)}{' points' * question.binary} ({low} to {high})"


def rule_in_words(run: Run) -> None:
    alternatives = criteria_lines(run.rule)
    show.text(f"A patient is in the subgroup with{' any one of' * (len(alternatives) > 1)}:")
    show.lines(alternatives)
    if clauses := clause_sentences(run.rule):
        show.aside(" ".join(clauses))


def tree(
    run: Run,
    question: Question,
    leaves: Sequence[LeafEvidence] = (),
    tentative: bool = False,
    highlight: Collection[Place] = (),
) -> None:
    """Nothing for an MLP or a forest."""
    if isinstance(run.rule.criteria, Tree):
        dot = tree_dot(run.rule, tables.leaf_captions(leaves, question), tentative, highlight)
        st.graphviz_chart(dot, alt=f"The tree. In the subgroup: {'; or '.join(criteria_lines(run.rule))}")
        if others := _always_outside(run.rule):
            show.text(f"Outside it whatever the tree says: {'; '.join(others)}.", "aside outside")
        if leaves:
            counts = "events/patients" if question.binary else "patients"
            show.text(f"Each leaf: {counts} in each arm among those held out, and the effect (95% CI).", "aside key")


def _always_outside(rule: Rule) -> list[str]:
    in_words = partial(condition_in_words, glossary=rule.context.glossary)
    excluded = [f"{in_words(condition)} (excluded)" for condition in rule.exclusion_conditions]
    return excluded + [f"{in_words(clause.condition)} (too few {clause.absent})" for clause in rule.overlap_clauses]


def characteristics(
    table: TableOne, glossary: Glossary, most_different_first: bool = False, brief: bool = False
) -> None:
    rows = sorted(table.rows, key=lambda row: -(row.difference or 0)) if most_different_first else table.rows
    frame = tables.characteristics(table.but(rows=rows), glossary)
    show.table(frame.iloc[:, :3] if brief else frame)


def labels(run: Run) -> Callable[[str], str]:
    """For the rows of a figure about this run."""
    return partial(name_in_words, rule=run.rule)


def namer(cohort: Cohort) -> Callable[[str], str]:
    """For a menu of columns, whose entries must differ although two labels may be the same."""
    labels = {term.column: term.label for term in cohort.glossary.terms if term.label}
    uses = Counter(labels.get(name, name) for name in cohort.frame)
    return lambda name: f"{labels[name]} ({name})" if uses[labels.get(name, "")] > 1 else labels.get(name, name)
