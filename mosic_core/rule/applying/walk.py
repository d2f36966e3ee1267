"""One patient's way through a rule."""

from dataclasses import dataclass

from mosic_core.cohort.design import values_of
from mosic_core.limits.conditions import UNKNOWN, truth
from mosic_core.reading.table import Table
from mosic_core.rule.clauses import clear_of
from mosic_core.rule.criteria import Tree
from mosic_core.rule.limit_words import condition_in_words
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Place, leaf_numbers, paths
from mosic_core.rule.words import overlap_sentence, phrase, stand_in_sentence


@dataclass(frozen=True)
class Walk:
    steps: tuple[str, ...]  # the branches taken; for an MLP or a forest, the score against the cut-off
    leaf: Place | None  # None for an MLP or a forest
    meets_learnt_criteria: bool
    turned_away: tuple[str, ...]  # a sentence for each exclusion or overlap clause that does so
    propensity: float | None  # None when the exact gate was not used
    in_subgroup: bool


def walk(rule: Rule, table: Table) -> Walk:
    """For the first row of a table from `Rule.read`."""
    patient, criteria, glossary = table.frame.iloc[:1], rule.criteria, rule.context.glossary
    bedside = rule.is_bedside_for(patient)
    values = values_of(patient[[name for name in rule.needs if name in patient]], rule.columns)
    score, leaf = float(criteria.score(values, rule.columns)[0]), None
    if isinstance(criteria, Tree):
        path, _ = list(paths(criteria.root))[leaf_numbers(criteria.root, values, rule.columns)[0]]
        steps, leaf = tuple(phrase(split, answer, rule) for split, answer in path), tuple(answer for _, answer in path)
    else:
        side = "above" if score > criteria.cutoff else "not above"
        steps = (f"the score, {score:.4g}, is {side} the cut-off of {criteria.cutoff:.4g}",)
    turned_away = [
        f"Excluded: {condition_in_words(condition, glossary)}{' is not ruled out' if met == UNKNOWN else ''}."
        for condition in rule.exclusion_conditions
        if (met := truth(condition, patient)[0])
    ]
    reasons = {clause.condition: overlap_sentence(clause, glossary) for clause in rule.overlap_clauses}
    turned_away += [
        reasons.get(text) or stand_in_sentence(text, glossary)
        for text in rule.overlap_conditions(bedside)
        if not clear_of([text], patient)[0]
    ]
    gate = None if bedside else rule.gate
    if gate and not gate.passes(gate.logit(values, rule.columns))[0]:
        turned_away.append("The chance of treatment is outside the overlap gate.")
    return Walk(
        steps=steps,
        leaf=leaf,
        meets_learnt_criteria=score > criteria.cutoff,
        turned_away=tuple(turned_away),
        propensity=float(gate.propensity(values, rule.columns)[0]) if gate else None,
        in_subgroup=bool(rule.membership(patient).in_subgroup[0]),
    )
