"""A rule in a clinician's words."""

import math
from collections.abc import Sequence

from mosic_core.cohort.design import CategoryColumn, Column, NumberColumn
from mosic_core.reading.values.meanings import number_label
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Path, Split, paths

CAVEAT = "This rule is a hypothesis to be tested, not treatment advice."


def question(split: Split, rule: Rule) -> str:
    """What the split asks of a known value."""
    return _known(_column(split, rule), [(split, True)]) or f"{split.column} is known"


def answer_label(split: Split, answer: bool) -> str:
    """For a branch: says which one missing values take."""
    word = "yes" if answer else "no"
    asks_if_known = split.threshold is None and split.categories is None
    return f"{word} or missing" if split.missing_is_yes == answer and not asks_if_known else word


def phrase(split: Split, answer: bool, rule: Rule) -> str:
    """Who takes this branch, such as "gcs > 5 (or missing)"."""
    return _requirement(_column(split, rule), [(split, answer)])


def path_text(path: Path, rule: Rule) -> str:
    """Who reaches a leaf, with each column named once."""
    by_column: dict[str, list[tuple[Split, bool]]] = {}
    for split, answer in path:
        by_column.setdefault(split.column, []).append((split, answer))
    return " and ".join(_requirement(_column(steps[0][0], rule), steps) for steps in by_column.values()) or "everyone"


def criteria_lines(rule: Rule) -> list[str]:
    """The alternatives, any one of which meets the criteria."""
    criteria = rule.criteria
    if isinstance(criteria, Tree):
        return [path_text(path, rule) for path, leaf in paths(criteria.root) if leaf.score > criteria.cutoff]
    model = "a neural network" if criteria.kind == "mlp" else "a small forest"
    return [f"a high enough score from {model} of {len(criteria.uses(rule.columns))} covariates"]


def further_conditions(rule: Rule) -> list[str]:
    """What a patient who meets the criteria must satisfy too."""
    lines = [
        f"not excluded by {limit.text[len('exclude') :].strip()}; an unknown answer excludes"
        for limit in rule.exclusion_limits
    ]
    if rule.gate:
        alpha = 100 * rule.gate.alpha
        lines.append(f"an estimated chance of treatment between {alpha:g}% and {100 - alpha:g}% (the overlap gate)")
    return lines


def heading(rule: Rule) -> str:
    context = rule.context
    simulated = " SIMULATED DATA: no real patients." if context.simulated else ""
    return (
        f"Who benefits most from {context.treatment} = {context.treated} rather than {context.control}, on "
        f"{context.outcome} ({context.better} is better). Learnt from {context.cohort}.{simulated}"
    )


def rule_text(rule: Rule) -> str:
    lines = ["MOSIC subgroup rule", heading(rule), "", "A patient is in the subgroup with any one of:"]
    lines += [f"  {number}. {line}" for number, line in enumerate(criteria_lines(rule), start=1)]
    for title, items in (("and all of:", further_conditions(rule)), ("Limits asked for:", rule.context.limits)):
        if items:
            lines += ["", title, *(f"  - {item}" for item in items)]
    codes = f" So do these codes: {', '.join(rule.missing_codes)}." if rule.missing_codes else ""
    lines += ["", f"A category that is not named in the training data counts as missing.{codes}", CAVEAT]
    return "\n".join(lines) + "\n"


def _column(split: Split, rule: Rule) -> Column:
    return next(column for column in rule.columns if column.name == split.column)


def _requirement(column: Column, steps: Sequence[tuple[Split, bool]]) -> str:
    if any(split.threshold is None and split.categories is None and not answer for split, answer in steps):
        return f"{column.name} is missing"
    known = _known(column, steps)
    if known == "":
        return f"{column.name} is known"
    if known is None:
        return f"{column.name} is missing"
    return f"{known} (or missing)" if all(split.missing_is_yes == answer for split, answer in steps) else known


def _known(column: Column, steps: Sequence[tuple[Split, bool]]) -> str | None:
    """The known values that give these answers: "" for all of them, None for none."""
    if isinstance(column, CategoryColumn):
        tests = [(split.categories, answer) for split, answer in steps if split.categories is not None]
        labels = [label for label in column.categories if all((label in asked) == answer for asked, answer in tests)]
        if not tests or not labels:
            return None if tests else ""
        return (
            f"{column.name} is {labels[0]}" if len(labels) == 1 else f"{column.name} is one of {{{'; '.join(labels)}}}"
        )
    cuts = [(split.threshold, answer) for split, answer in steps if split.threshold is not None]
    above = max((cut for cut, answer in cuts if not answer), default=-math.inf)
    up_to = min((cut for cut, answer in cuts if answer), default=math.inf)
    return _interval(column, above, up_to) if above < up_to else None


def _interval(column: NumberColumn, above: float, up_to: float) -> str:
    if math.isinf(above) and math.isinf(up_to):
        return ""
    if math.isinf(above):
        return f"{column.name} ≤ {number_label(up_to)}"
    if math.isinf(up_to):
        return f"{column.name} > {number_label(above)}"
    return f"{number_label(above)} < {column.name} ≤ {number_label(up_to)}"
