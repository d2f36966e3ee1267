"""A tree rule as one SELECT that gives the same answer in DuckDB and SQLite as `mosic apply` does."""

import numpy as np

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats
from mosic_core.limits.conditions import Compare, Condition, IsMissing, Joined, Not
from mosic_core.rule.drawing.diagram import root_of
from mosic_core.rule.rule import Rule
from mosic_core.rule.sql.values import category_column, missing_spellings, number, numeric_column, spellings
from mosic_core.rule.tree import Leaf, Node, Split
from mosic_core.rule.words import phrase, rule_text

_TERMS_PER_GROUP = 50  # databases limit how deep an expression may be
_ASSUMPTIONS = (
    "Selects from a table named cohort, and adds meets_criteria, in_overlap and in_subgroup (0 or 1).",
    "Write numbers with a decimal point and no unit or thousands separator: any other text in them counts as missing.",
)


def rule_sql(rule: Rule) -> str:
    header = [_comment(line) for line in (*rule_text(rule).splitlines(), "", *_ASSUMPTIONS)]
    criteria = _tree(root_of(rule), rule, "    ")
    for limit in rule.exclusion_limits:
        assert not isinstance(limit.subject, str)
        criteria += (
            f"\n    {_comment(limit.text)}\n    * CASE WHEN NOT {_condition(limit.subject, rule)} THEN 1 ELSE 0 END"
        )
    return "\n".join(
        [
            *header,
            "SELECT scored.*, meets_criteria * in_overlap AS in_subgroup",
            "FROM (",
            "  SELECT cohort.*,",
            f"{criteria} AS meets_criteria,",
            f"    {_gate(rule)} AS in_overlap",
            "  FROM cohort",
            ") AS scored;\n",
        ]
    )


def _comment(text: str) -> str:
    return " ".join(["--", *text.replace("\0", "").split()])


def _tree(node: Node, rule: Rule, indent: str) -> str:
    if isinstance(node, Leaf):
        return f"{indent}{int(node.score > rule.criteria.cutoff)}"
    # Asked so that NULL falls through to the branch that missing values take.
    answer = not node.missing_is_yes
    asked, otherwise = (node.yes, node.no) if answer else (node.no, node.yes)
    return "\n".join(
        [
            f"{indent}{_comment(phrase(node, answer, rule))}",
            f"{indent}CASE WHEN {_known_answer(node, answer, rule)} THEN",
            _tree(asked, rule, indent + "  "),
            f"{indent}ELSE",
            _tree(otherwise, rule, indent + "  "),
            f"{indent}END",
        ]
    )


def _known_answer(split: Split, answer: bool, rule: Rule) -> str:
    column = next(column for column in rule.columns if column.name == split.column)
    if isinstance(column, CategoryColumn):
        yes = column.categories if split.categories is None else split.categories
        labels = [label for label in column.categories if (label in yes) == answer]
        return _among(column.name, [form for label in labels for form in spellings(label, column.categories)])
    value = numeric_column(column.name, rule)
    if split.threshold is None:
        return f"{value} IS NOT NULL" if answer else "1 = 0"
    return f"{value} {'<=' if answer else '>'} {number(split.threshold)}"


def _among(name: str, forms: list[str]) -> str:
    return f"{category_column(name)} IN ({', '.join(forms)})" if forms else "1 = 0"


def _condition(condition: Condition, rule: Rule) -> str:
    if isinstance(condition, Not):
        return f"(NOT {_condition(condition.part, rule)})"
    if isinstance(condition, Joined):
        return "(" + f" {condition.word.upper()} ".join(_condition(part, rule) for part in condition.parts) + ")"
    name = condition.column
    numeric = dict(rule.exclusion_columns)[name] == "number"
    label = f"CASE WHEN NOT ({_among(name, missing_spellings(name, rule))}) THEN {category_column(name)} END"
    value = numeric_column(name, rule) if numeric else label
    if isinstance(condition, IsMissing):
        return f"({value} IS NULL)"
    if isinstance(condition, Compare):
        return f"({value} {condition.relation} {number(condition.number)})"
    if numeric:
        listed = [number(each.number) for each in condition.values if each.number is not None]
    else:
        listed = [form for each in condition.values for form in spellings(each.text)]
    return f"({value} IN ({', '.join(listed)}))"


def _gate(rule: Rule) -> str:
    if rule.gate is None or rule.gate.alpha == 0:
        return "1"
    ends = np.cumsum([column.width for column in rule.columns])
    weights = np.split(np.array(rule.gate.weights), ends[:-1])
    terms = [number(rule.gate.intercept)]
    terms += [_term(column, own, rule) for column, own in zip(rule.columns, weights, strict=True) if len(own)]
    groups = ["\n      + ".join(terms[at : at + _TERMS_PER_GROUP]) for at in range(0, len(terms), _TERMS_PER_GROUP)]
    logit = "\n      + ".join(f"({group})" for group in groups)
    return (
        "-- The log-odds of treatment, from the logistic propensity model.\n"
        f"    CASE WHEN ABS(\n      {logit}\n    ) <= {number(rule.gate.widest_logit)} THEN 1 ELSE 0 END"
    )


def _term(column: Column, weights: Floats, rule: Rule) -> str:
    """What the column adds to the log-odds."""
    if_missing = number(weights[-1] if column.flag_missing else 0.0)
    if isinstance(column, CategoryColumn):
        added = weights[: len(column.categories)] - weights[: len(column.categories)] @ column.shares
        cases = [
            f"WHEN {form} THEN {number(value)}"
            for label, value in zip(column.categories, added, strict=True)
            for form in spellings(label, column.categories)
        ]
        return f"CASE {category_column(column.name)} {' '.join(cases)} ELSE {if_missing} END" if cases else if_missing
    value, low, high = numeric_column(column.name, rule), number(column.low), number(column.high)
    clipped = f"CASE WHEN {value} < {low} THEN {low} WHEN {value} > {high} THEN {high} ELSE {value} END"
    return f"COALESCE({number(weights[0] / column.scale)} * ({clipped} - ({number(column.median)})), {if_missing})"
