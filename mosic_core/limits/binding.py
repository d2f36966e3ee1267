"""Fit a condition to a table, so that a scale can be named by its labels and a coded category by its codes."""

from dataclasses import replace

import pandas as pd

from mosic_core.limits.conditions import ORDERINGS, Compare, Condition, IsMissing, Joined, Not, OneOf, Value
from mosic_core.limits.limit import Limit, check_limit
from mosic_core.limits.parser import parse_limit, quote_column, quote_text
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.table import kind_of, label_key


def limit_on(text: str, frame: pd.DataFrame, glossary: Glossary) -> Limit:
    """The limit as it applies to these columns. Raises InputError if it does not suit them."""
    limit = parse_limit(text)
    if not isinstance(limit.subject, str):
        limit = replace(limit, subject=bound(limit.subject, frame, glossary))
    check_limit(limit, frame)
    return limit


def bound(condition: Condition, frame: pd.DataFrame, glossary: Glossary) -> Condition:
    """In the values that the frame holds. What cannot be matched is left for `check_condition` to refuse."""
    if isinstance(condition, Not):
        return Not(bound(condition.part, frame, glossary))
    if isinstance(condition, Joined):
        return Joined(condition.word, tuple(bound(part, frame, glossary) for part in condition.parts))
    name = condition.column
    if isinstance(condition, IsMissing) or name not in frame:
        return condition
    if kind_of(frame[name]) == "number":
        if isinstance(condition, Compare):
            return condition
        return OneOf(name, tuple(_as_code(value, glossary.code(name, value.text)) for value in condition.values))
    codes = {label: glossary.code(name, label) for label in frame[name].cat.categories}
    if isinstance(condition, OneOf):
        return OneOf(name, tuple(_as_label(value, codes) for value in condition.values))
    holds = ORDERINGS[condition.relation]
    chosen = [Value(label, None) for label, code in codes.items() if code is not None and holds(code, condition.number)]
    return OneOf(name, tuple(chosen)) if chosen and None not in codes.values() else condition


def exclusion_text(limit: Limit) -> str:
    """A bound exclusion as a rule stores it: as typed, unless binding changed it."""
    if isinstance(limit.subject, str) or limit.subject == parse_limit(limit.text).subject:
        return limit.text
    return f"exclude({_written(limit.subject)})"


def _as_code(value: Value, code: float | None) -> Value:
    return value if value.number is not None or code is None else Value(f"{code:.15g}", code)


def _as_label(value: Value, codes: dict[str, float | None]) -> Value:
    if value.number is None or label_key(value.text) in map(label_key, codes):
        return value
    return next((Value(label, None) for label, code in codes.items() if code == value.number), value)


def _written(condition: Condition) -> str:
    if isinstance(condition, Not):
        return f"not ({_written(condition.part)})"
    if isinstance(condition, Joined):
        return "(" + f" {condition.word} ".join(map(_written, condition.parts)) + ")"
    name = quote_column(condition.column)
    if isinstance(condition, OneOf):
        return f"{name} in ({', '.join(quote_text(value.text) for value in condition.values)})"
    return (
        f"{name} is missing"
        if isinstance(condition, IsMissing)
        else f"{name} {condition.relation} {condition.number!r}"
    )
