"""Limits and conditions as a clinician would say them."""

from mosic_core.limits.conditions import Compare, Condition, IsMissing, Joined, Not
from mosic_core.limits.limit import Limit
from mosic_core.limits.parser import parse_condition, parse_limit
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.values.meanings import number_label

_RELATIONS = {"<": "below {}", "<=": "{} or less", ">": "above {}", ">=": "{} or more"}
OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def limit_in_words(limit: Limit | str, glossary: Glossary) -> str:
    """Such as "At most 5% with GCS below 6"."""
    limit = parse_limit(limit) if isinstance(limit, str) else limit
    statistic, subject = str(limit.statistic), limit.subject
    if isinstance(subject, str):
        bounds = glossary.with_unit(subject, _bounds(limit, "{:,.8g}", 1))
        return f"{'Total' if statistic == 'sum' else 'Average'} {glossary.label(subject)} {bounds}"
    who, bounds = condition_in_words(subject, glossary), _bounds(limit, "{:.6g}%", 100)
    if statistic == "exclude":
        return f"Nobody with {who}"
    if statistic == "risk":
        return f"If all are treated, {bounds} with {who}"
    if statistic == "excess":
        return f"Treatment adds {_bounds(limit, '{:.6g}', 100)} in 100 to those with {who}"
    return f"{bounds.capitalize()} with {who}"


def condition_in_words(condition: Condition | str, glossary: Glossary) -> str:
    """What follows "patients with", such as "GCS below 6 and sex = Female"."""
    return _said(parse_condition(condition) if isinstance(condition, str) else condition, glossary, True, None)


def amount_in_words(column: str, number: float, glossary: Glossary) -> str:
    """Such as "65 mmHg", or "2 (Mild)" on a labelled scale."""
    amount, label = glossary.with_unit(column, number_label(number)), glossary.value_label(column, number)
    return f"{amount} ({label})" if label else amount


def _said(condition: Condition, glossary: Glossary, holds: bool, within: str | None) -> str:
    if isinstance(condition, Not):
        return _said(condition.part, glossary, not holds, within)
    if isinstance(condition, Joined):
        word = "and" if (condition.word == "and") == holds else "or"
        text = f" {word} ".join(_said(part, glossary, holds, word) for part in condition.parts)
        return text if within in (None, word) else f"({text})"
    name, label = condition.column, glossary.label(condition.column)
    if isinstance(condition, IsMissing):
        return f"{label} {'missing' if holds else 'recorded'}"
    if isinstance(condition, Compare):
        relation = _RELATIONS[condition.relation if holds else OPPOSITES[condition.relation]]
        return f"{label} {relation.format(amount_in_words(name, condition.number, glossary))}"
    values = [
        value.text if value.number is None else glossary.with_unit(name, value.text) for value in condition.values
    ]
    if len(values) == 1:
        return f"{label} {'=' if holds else 'other than'} {values[0]}"
    return f"{label} {'one of' if holds else 'none of'} {{{'; '.join(values)}}}"


def _bounds(limit: Limit, form: str, factor: float) -> str:
    low, high = (None if bound is None else form.format(_round(factor * bound)) for bound in (limit.low, limit.high))
    if low is not None and high is not None:
        return f"between {low} and {high}"
    return f"at most {high}" if low is None else f"at least {low}"


def _round(bound: float) -> float:
    """Without the hair's breadth by which "<" stays inside its bound."""
    return 0.0 if abs(bound) in (1e-9, 100 * 1e-9) else bound
