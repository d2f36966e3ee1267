"""Other ways of writing a column's values: yes as 1 or true, a label as its code. Files and SQL share them."""

from collections.abc import Sequence

from mosic_core.cohort.design import CategoryColumn, NumberColumn
from mosic_core.limits.conditions import Compare, OneOf, Test, tests_in
from mosic_core.limits.parser import parse_condition
from mosic_core.reading.glossary import Term
from mosic_core.reading.table import label_key
from mosic_core.reading.values.meanings import as_number, truth_of
from mosic_core.rule.rule import Rule

_PAIRS = (("yes", "no"), ("y", "n"), ("true", "false"), ("t", "f"), ("checked", "unchecked"), ("1", "0"))
# A rule that was learnt with these reads the pairs above too. The reverse would put them all into every query.
_OWN_PAIRS = (("present", "absent"), ("positive", "negative"), ("ja", "nein"), ("oui", "non"), ("sí", "no"))


def known_labels(rule: Rule, name: str) -> tuple[str, ...]:
    """The categories of a column, as far as the rule knows them."""
    column, profile = rule.column(name), rule.profile(name)
    seen = column.categories if isinstance(column, CategoryColumn) else profile.categories if profile else ()
    named = [value.text for test in _tests(rule, name) if isinstance(test, OneOf) for value in test.values]
    by_key: dict[str, str] = {}
    for label in (*seen, *named):
        by_key.setdefault(label_key(label), label)
    return tuple(by_key.values())


def other_spellings(rule: Rule, name: str) -> dict[str, str]:
    """For a column of categories: each text, in lower case, that stands for a label other than itself."""
    labels, codes = known_labels(rule, name), term_of(rule, name).values
    spellings: dict[str, str] = {}
    for truth, label in yes_and_no(labels).items():
        # Where the cohort had codes of its own, 1 need not be yes.
        spellings |= {pair[not truth]: label for pair in (_PAIRS[:-1] if codes else _PAIRS)}
    spellings |= {label_key(code): label for code, label in codes}
    taken = {label_key(text) for text in (*labels, *rule.codes_of(name))}
    return {text: label for text, label in spellings.items() if text not in taken}


def yes_and_no(labels: Sequence[str]) -> dict[bool, str]:
    """Empty unless the labels answer a yes-or-no question. "F" beside "M" is no answer, nor is 1 beside 0 and 2."""
    by_key = {label_key(label): label for label in labels}
    for yes, no in (*_PAIRS, *_OWN_PAIRS):
        others = by_key.keys() - {yes, no}
        is_pair = yes in by_key and no in by_key and not any(as_number(other) is not None for other in others)
        is_lone_word = len(by_key) == 1 and not others and "f" not in by_key and yes != "1"
        if is_pair or is_lone_word:
            return {True: by_key.get(yes, yes.title()), False: by_key.get(no, no.title())}
    return {}


def worded_numbers(rule: Rule, name: str) -> dict[str, float]:
    """For a column of numbers: each word, in lower case, that stands for one."""
    coded = ((label_key(label), as_number(code)) for code, label in term_of(rule, name).values)
    words = {word: number for word, number in coded if number is not None and as_number(word) is None}
    if is_flag(rule, name):
        meant = {True: 1.0, False: 0.0} | {
            truth: n for word, n in words.items() if (truth := truth_of(word)) is not None
        }
        words = {pair[not truth]: meant[truth] for truth in (True, False) for pair in _PAIRS[:-1]} | words
    missing = {label_key(code) for code in rule.codes_of(name)}
    return {word: number for word, number in words.items() if word not in missing}


def term_of(rule: Rule, name: str) -> Term:
    return next((term for term in rule.context.glossary.terms if term.column == name), None) or Term(column=name)


def is_flag(rule: Rule, name: str) -> bool:
    """Whether a column of numbers may be a yes or no, written as 1 or 0."""
    column, profile = rule.column(name), rule.profile(name)
    if isinstance(column, NumberColumn):
        return {column.low, column.high} <= {0, 1}
    if profile and profile.quantiles:
        return profile.zero_or_one
    tests = _tests(rule, name)
    named = [value.number for test in tests if isinstance(test, OneOf) for value in test.values]
    return all(n is not None and 0 <= n <= 1 for n in named + [t.number for t in tests if isinstance(t, Compare)])


def _tests(rule: Rule, name: str) -> list[Test]:
    conditions = [*rule.exclusion_conditions, *map(parse_condition, rule.overlap_conditions(bedside=True))]
    return [test for condition in conditions for test in tests_in(condition) if test.column == name]
