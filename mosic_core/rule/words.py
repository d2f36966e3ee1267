"""A rule in a clinician's words."""

import math
from collections.abc import Sequence

from mosic_core.cohort.design import CategoryColumn
from mosic_core.common.phrases import counted
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.values.meanings import number_label
from mosic_core.rule.clauses import Bedside, OverlapClause
from mosic_core.rule.criteria import Tree
from mosic_core.rule.limit_words import amount_in_words, condition_in_words, limit_in_words
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Path, Split, paths

CAVEAT = "This rule is a hypothesis to be tested, not treatment advice."
_Steps = Sequence[tuple[Split, bool]]  # questions about one column, each with its answer


def question(split: Split, rule: Rule) -> str:
    """What the split asks of a known value."""
    return _known([(split, True)], rule) or f"{rule.context.glossary.label(split.column)} is known"


def answer_label(split: Split, answer: bool) -> str:
    """For a branch: says which one missing values take."""
    word = "yes" if answer else "no"
    return f"{word} or missing" if split.missing_is_yes == answer and not split.asks_if_known else word


def phrase(split: Split, answer: bool, rule: Rule) -> str:
    """Who takes this branch, such as "gcs > 5 (or missing)"."""
    return _requirement([(split, answer)], rule)


def path_text(path: Path, rule: Rule) -> str:
    """Who reaches a leaf, with each column named once."""
    by_column: dict[str, list[tuple[Split, bool]]] = {}
    for split, answer in path:
        by_column.setdefault(split.column, []).append((split, answer))
    return " and ".join(_requirement(steps, rule) for steps in by_column.values()) or "everyone"


def criteria_lines(rule: Rule) -> list[str]:
    """The alternatives, any one of which meets the criteria."""
    criteria = rule.criteria
    if isinstance(criteria, Tree):
        return [path_text(path, rule) for path, leaf in paths(criteria.root) if leaf.score > criteria.cutoff]
    model = "a neural network" if criteria.kind == "mlp" else "a small forest"
    return [f"a high enough score from {model} of {len(criteria.uses(rule.columns))} covariates"]


def clause_sentences(rule: Rule, bedside: bool = False) -> list[str]:
    """Who is outside the rule whatever the criteria say. With `bedside`, the gate gives way to its stand-ins."""
    glossary = rule.context.glossary
    sentences = [
        f"Patients with {condition_in_words(condition, glossary)} are excluded; an unknown answer excludes too."
        for condition in rule.exclusion_conditions
    ]
    sentences += [overlap_sentence(clause, glossary) for clause in rule.overlap_clauses]
    if bedside and rule.bedside:
        sentences += [stand_in_sentence(text, glossary) for text in rule.bedside.clauses]
    elif rule.gate:
        alpha = 100 * rule.gate.alpha
        sentences.append(f"The chance of treatment must be between {alpha:g}% and {100 - alpha:g}% (the overlap gate).")
    return sentences


def overlap_sentence(clause: OverlapClause, glossary: Glossary) -> str:
    who = "Nobody" if clause.absent == "treated" else "Everybody"
    count = counted(clause.patients, "patient")
    if clause.exceptions:
        treated = clause.exceptions if clause.absent == "treated" else clause.patients - clause.exceptions
        who, count = f"Almost {who.lower()}", f"{treated:,} of {count}"
    condition = condition_in_words(clause.condition, glossary)
    return f"{who} with {condition} was treated ({count}), so they are outside this rule."


def stand_in_sentence(condition: str, glossary: Glossary) -> str:
    return f"Patients with {condition_in_words(condition, glossary)} are left out, in place of the overlap gate."


def columns_sentence(rule: Rule) -> str:
    """What it takes to apply the rule."""
    count = counted(len(rule.rule_columns), "column")
    if not rule.stands_alone:
        return (
            f"This rule has no bedside form: it needs all {count} for its overlap gate. To get one, search again with "
            "a lower overlap threshold (α)."
        )
    if not rule.bedside:
        return f"The rule needs {count}."
    return f"The bedside rule needs {count}, and no overlap gate. {outside_sentence(rule.bedside)}"


def outside_sentence(bedside: Bedside) -> str:
    share = bedside.outside_gate
    some = "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"
    return f"In training, {some} of its members were outside that gate."


def heading(rule: Rule) -> str:
    context, label = rule.context, rule.context.glossary.label
    simulated = " SIMULATED DATA: no real patients." if context.simulated else ""
    return (
        f"Who benefits most from {label(context.treatment)} = {context.treated} rather than {context.control}, on "
        f"{context.outcome} ({context.better} is better)? Cohort: {context.cohort}.{simulated}"
    )


def evidence_sentence(rule: Rule) -> str:
    if rule.evidence is None:
        return "NO EVIDENCE IS RECORDED with this rule, so do not take it for a finding."
    standing = "Evidence" if rule.evidence.supported else "NOT SUPPORTED by the evidence"
    broken = broken_sentences(rule.evidence.broken_limits, rule.context.glossary)
    return " ".join([f"{standing} ({rule.evidence.date}): {rule.evidence.answer}", *broken])


def broken_sentences(limits: Sequence[str], glossary: Glossary) -> list[str]:
    return [f"The rule breaks the limit “{limit_in_words(text, glossary)}”." for text in limits]


def stamp(rule: Rule) -> list[str]:
    """What every export says first."""
    return [heading(rule), evidence_sentence(rule), CAVEAT]


def rule_text(rule: Rule) -> str:
    glossary = rule.context.glossary
    lines = ["MOSIC subgroup rule", *stamp(rule), "", "A patient is in the subgroup with any one of:"]
    lines += [f"  {number}. {line}" for number, line in enumerate(criteria_lines(rule), start=1)]
    at_bedside = [columns_sentence(rule)]
    at_bedside += [stand_in_sentence(text, glossary) for text in (rule.bedside.clauses if rule.bedside else ())]
    labelled = [name for name in rule.asked_columns if glossary.label(name) != name]
    for title, items in (
        ("But:", clause_sentences(rule)),
        ("To apply it:", at_bedside + [f"{glossary.heading(name)} is the column {name}." for name in labelled]),
        ("Limits asked for:", [f"{limit_in_words(text, glossary)}: {text}" for text in rule.context.limits]),
    ):
        if items:
            lines += ["", title, *(f"  - {item}" for item in items)]
    codes = f" So do these codes: {', '.join(rule.missing_codes)}." if rule.missing_codes else ""
    lines += ["", f"A category that is not named in the training data counts as missing.{codes}"]
    return "\n".join(lines) + "\n"


def _requirement(steps: _Steps, rule: Rule) -> str:
    label = rule.context.glossary.label(steps[0][0].column)
    known = _known(steps, rule)
    if known is None or any(split.asks_if_known and not answer for split, answer in steps):
        return f"{label} is missing"
    if known == "":
        return f"{label} is known"
    return f"{known} (or missing)" if all(split.missing_is_yes == answer for split, answer in steps) else known


def _known(steps: _Steps, rule: Rule) -> str | None:
    """The known values that give these answers: "" for all of them, None for none."""
    name = steps[0][0].column
    column, label = rule.column(name), rule.context.glossary.label(name)
    if not isinstance(column, CategoryColumn):
        return _known_numbers(steps, rule)
    tests = [(split.categories, answer) for split, answer in steps if split.categories is not None]
    labels = [each for each in column.categories if all((each in asked) == answer for asked, answer in tests)]
    if not tests or not labels:
        return None if tests else ""
    others = [each for each in column.categories if each not in labels]
    return f"{label} is not {_one_of(others)}" if 0 < 2 * len(others) < len(labels) else f"{label} is {_one_of(labels)}"


def _known_numbers(steps: _Steps, rule: Rule) -> str | None:
    name, glossary = steps[0][0].column, rule.context.glossary
    # An end is a number and a side of it: (5, False) lies just below 5, and (5, True) just above.
    ends = [((split.threshold, not split.strict), answer) for split, answer in steps if split.threshold is not None]
    low = max((end for end, answer in ends if not answer), default=(-math.inf, True))
    high = min((end for end, answer in ends if answer), default=(math.inf, False))
    lists = [(split.numbers, answer) for split, answer in steps if split.numbers is not None]
    barred = [number for numbers, answer in lists if not answer for number in numbers]
    named = [numbers for numbers, answer in lists if answer]
    if ends and (profile := rule.profile(name)) and profile.zero_or_one:
        named.append((0.0, 1.0))

    def said(numbers: Sequence[float]) -> str:
        return _one_of([amount_in_words(name, number, glossary) for number in numbers])

    label = glossary.label(name)
    if named:
        left = [x for x in named[0] if all(x in each for each in named) and x not in barred and low < (x, True) <= high]
        return f"{label} is {said(left)}" if left else None
    if low >= high:
        return None
    below = f" {'≤' if high[1] else '<'} {said([high[0]])}" if math.isfinite(high[0]) else ""
    if math.isinf(low[0]):
        interval = f"{label}{below}" if below else ""
    elif below:
        interval = f"{number_label(low[0])} {'<' if low[1] else '≤'} {label}{below}"
    else:
        interval = f"{label} {'>' if low[1] else '≥'} {said([low[0]])}"
    if not barred:
        return interval
    return f"{interval} but not {said(barred)}" if interval else f"{label} is not {said(barred)}"


def _one_of(values: Sequence[str]) -> str:
    return values[0] if len(values) == 1 else f"one of {{{'; '.join(values)}}}"
