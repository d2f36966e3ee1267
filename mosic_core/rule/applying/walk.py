"""One patient's way through a rule."""

from dataclasses import dataclass

from mosic_core.cohort.design import values_of
from mosic_core.limits.limit import measure
from mosic_core.reading.table import Table
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import leaf_numbers, paths
from mosic_core.rule.words import phrase


@dataclass(frozen=True)
class Walk:
    steps: tuple[str, ...]  # the branches taken; for an MLP or a forest, the score against the cut-off
    meets_learnt_criteria: bool
    excluded_by: tuple[str, ...]
    propensity: float | None  # None when the rule has no gate
    in_overlap: bool
    in_subgroup: bool


def walk(rule: Rule, table: Table) -> Walk:
    """For the first row of a table from `Rule.read`."""
    patient, criteria = table.frame.iloc[:1], rule.criteria
    values = values_of(patient[list(rule.needs)], rule.columns)
    score = float(criteria.score(values, rule.columns)[0])
    if isinstance(criteria, Tree):
        path, _ = list(paths(criteria.root))[leaf_numbers(criteria.root, values, rule.columns)[0]]
        steps = tuple(phrase(split, answer, rule) for split, answer in path)
    else:
        side = "above" if score > criteria.cutoff else "not above"
        steps = (f"the score, {score:.4g}, is {side} the cut-off of {criteria.cutoff:.4g}",)
    membership = rule.membership(patient)
    return Walk(
        steps=steps,
        meets_learnt_criteria=score > criteria.cutoff,
        excluded_by=tuple(limit.text for limit in rule.exclusion_limits if measure(limit, patient).values[0]),
        propensity=float(rule.gate.propensity(values, rule.columns)[0]) if rule.gate else None,
        in_overlap=bool(membership.in_overlap[0]),
        in_subgroup=bool(membership.in_subgroup[0]),
    )
