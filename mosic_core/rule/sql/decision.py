"""A rule as the branches of one CASE. Each test is true or not, so NULL never has to be negated."""

from collections.abc import Sequence
from functools import partial

from mosic_core.cohort.design import CategoryColumn, Column, NumberColumn
from mosic_core.limits.conditions import Compare, Condition, IsMissing, Joined, Not
from mosic_core.limits.parser import parse_condition
from mosic_core.rule.gate import Gate
from mosic_core.rule.limit_words import OPPOSITES, condition_in_words
from mosic_core.rule.sql.values import Values, literal
from mosic_core.rule.tree import Leaf, Node, Split
from mosic_core.rule.words import overlap_sentence, phrase

_TERMS_PER_GROUP = 50  # databases limit how deep an expression may be
_NEVER = "1 = 0"


def comment(text: str) -> str:
    return " ".join(["--", *text.replace("\0", "").split()])


def case(branches: Sequence[str]) -> list[str]:
    """Lines of WHEN that end in one of ELSE."""
    if len(branches) == 1:
        return [branches[0].removeprefix("ELSE ")]
    return ["CASE", *(f"  {line}" for line in branches), "END"]


class Decision:
    """With `explained`, each question of the tree is also given in words."""

    def __init__(self, values: Values, explained: bool) -> None:
        self.values, self.rule, self.explained = values, values.rule, explained
        self.kinds, self.glossary = self.rule.needs, self.rule.context.glossary

    def exclusions(self) -> list[str]:
        lines = []
        for condition in self.rule.exclusion_conditions:
            lines.append(comment(f"Excluded: {condition_in_words(condition, self.glossary)}, or not known"))
            lines.append(f"WHEN {self._holds(condition, True, if_unknown=True)} THEN 0")
        return lines

    def overlap(self, bedside: bool) -> list[str]:
        rule, lines = self.rule, []
        reasons = {clause.condition: overlap_sentence(clause, self.glossary) for clause in rule.overlap_clauses}
        for text in rule.overlap_conditions(bedside):
            lines.append(comment(reasons.get(text, "In place of the overlap gate")))
            lines.append(f"WHEN {self._holds(parse_condition(text), True, if_unknown=False)} THEN 0")
        if rule.gate and rule.gate.alpha > 0 and not (bedside and rule.bedside):
            lines += [comment("The overlap gate: the log-odds of treatment, from a logistic model"), "WHEN ABS("]
            lines += [*self._logit(rule.gate), f") > {literal(rule.gate.widest_logit)} THEN 0"]
        return lines

    def tree(self, node: Node) -> list[str]:
        if isinstance(node, Leaf):
            return [f"ELSE {int(node.score > self.rule.criteria.cutoff)}"]
        # The shorter branch is nested and the other carries on, which keeps within SQL Server's ten levels.
        branches = {answer: self.tree(node.branch(answer)) for answer in (not node.missing_is_yes, node.missing_is_yes)}
        answer = min(branches, key=lambda answer: len(branches[answer]))
        first, *rest = case(branches[answer])
        words = [comment(phrase(node, answer, self.rule))] * self.explained
        return [*words, f"WHEN {self._takes(node, answer)} THEN {first}", *rest, *branches[not answer]]

    def _takes(self, split: Split, answer: bool) -> str:
        name, column, with_missing = split.column, self.rule.column(split.column), split.missing_is_yes == answer
        if isinstance(column, CategoryColumn):
            yes = column.categories if split.categories is None else split.categories
            if column.other is not None:
                takes = [str(int((label in yes) == answer)) for label in column.categories]
                return f"{self.values.by_category(column, takes, str(int(with_missing)))} = 1"
            # A category that was never seen goes with the missing, so their branch lists those that do not take it.
            listed = [label for label in column.categories if ((label in yes) == answer) != with_missing]
            forms = self.values.spellings(name, listed)
            return _or_null(self.values.text(name), _among(forms, not with_missing), with_missing)
        if split.threshold is None:
            numbers = [literal(number) for number in split.numbers or ()]
            return _or_null(self.values.number(name), _among(numbers, answer != split.asks_if_known), with_missing)
        relation = "<" if split.strict else "<="
        test = f"{relation if answer else OPPOSITES[relation]} {literal(split.threshold)}"
        return _or_null(self.values.number(name), test, with_missing)

    def _holds(self, condition: Condition, wanted: bool, if_unknown: bool, within: str = "") -> str:
        if isinstance(condition, Not):
            return self._holds(condition.part, not wanted, if_unknown, within)
        if isinstance(condition, Joined):
            word = "AND" if (condition.word == "and") == wanted else "OR"
            joined = f" {word} ".join(self._holds(part, wanted, if_unknown, word) for part in condition.parts)
            return joined if within in ("", word) else f"({joined})"
        name, numeric = condition.column, self.kinds[condition.column] == "number"
        with_missing = wanted if isinstance(condition, IsMissing) else if_unknown
        named = () if isinstance(condition, Compare | IsMissing) else condition.values
        if isinstance(condition, Compare):
            test = f"{condition.relation if wanted else OPPOSITES[condition.relation]} {literal(condition.number)}"
        elif numeric:
            test = _among([literal(value.number) for value in named if value.number is not None], wanted)
        else:
            forms = self.values.spellings(name, [value.text for value in named])
            test = _among(forms + self.values.missing_spellings(name) * (wanted == with_missing), wanted)
        text = _or_null(self.values.number(name) if numeric else self.values.text(name), test, with_missing)
        return f"({text})" if within == "AND" and with_missing and test else text

    def _logit(self, gate: Gate) -> list[str]:
        weights, terms = iter(gate.weights), [literal(gate.intercept)]
        for column in self.rule.columns if gate.weights else ():
            if own := [next(weights) for _ in range(column.width)]:
                terms.append(self._term(column, own))
        groups = ["\n  + ".join(terms[at : at + _TERMS_PER_GROUP]) for at in range(0, len(terms), _TERMS_PER_GROUP)]
        return ("  " + "\n  + ".join(f"({group})" for group in groups)).split("\n")

    def _term(self, column: Column, weights: list[float]) -> str:
        """What the column adds to the log-odds."""
        if_missing = literal(weights[-1] if column.flag_missing else 0.0)
        if isinstance(column, NumberColumn):
            added = self.values.number(column.name, partial(_scaled, column, weights[0]))
            return f"COALESCE({added}, {if_missing})"
        mean = sum(weight * share for weight, share in zip(weights, column.shares, strict=False))
        each = [literal(weight - mean) for weight in weights[: len(column.categories)]]
        return self.values.by_category(column, each, if_missing)


def _scaled(column: NumberColumn, weight: float, value: str) -> str:
    low, high = literal(column.low), literal(column.high)
    clipped = f"CASE WHEN {value} < {low} THEN {low} WHEN {value} > {high} THEN {high} ELSE {value} END"
    return f"{literal(weight / column.scale)} * ({clipped} - ({literal(column.median)}))"


def _among(forms: Sequence[str], wanted: bool) -> str:
    """What follows a value; empty if no known value passes."""
    if not forms:
        return "" if wanted else "IS NOT NULL"
    if len(forms) == 1:
        return f"{'=' if wanted else '<>'} {forms[0]}"
    return f"{'IN' if wanted else 'NOT IN'} ({', '.join(forms)})"


def _or_null(value: str, test: str, with_missing: bool) -> str:
    return " OR ".join(f"{value} {each}" for each in (test, "IS NULL" * with_missing) if each) or _NEVER
