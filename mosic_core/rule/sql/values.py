"""SQL that reads a raw column as `apply` does, whether the database holds it as numbers, booleans or text."""

import re
from collections.abc import Callable, Iterable, Sequence

from mosic_core.cohort.design import CategoryColumn
from mosic_core.reading.table import label_key
from mosic_core.reading.values.meanings import MISSING_WORDS, as_number, number_label
from mosic_core.rule.applying.codings import is_flag, known_labels, other_spellings, term_of, worded_numbers
from mosic_core.rule.rule import Rule
from mosic_core.rule.sql.dialects import PORTABLE, PORTABLE_EXACT, Dialect

_ALIAS_LENGTH = 26  # Oracle long allowed 30


def literal(value: float) -> str:
    """A long one gets an exponent, which makes it a double and not a decimal."""
    text = number_label(value)
    return text if "e" in text or len(text) <= 12 else f"{text}e0"


class Values:
    """Each column written out in full wherever it is used."""

    def __init__(self, rule: Rule, dialect: Dialect) -> None:
        self.rule, self.dialect = rule, dialect

    def text(self, name: str) -> str:
        return self.dialect.text.format(x=self._column(name))

    def number(self, name: str, then: Callable[[str], str] | None = None) -> str:
        """NULL where the value is missing or is no number. Otherwise the number, or what `then` makes of it."""
        dialect, text = self.dialect, Values.text(self, name)
        digits, value = self._reading(name, exact=then is None)
        codes = [code for code in map(as_number, self.rule.codes_of(name)) if code is not None]
        for code in codes:
            value = f"NULLIF({value}, {literal(code)})"
        then = then or str
        words = {word: number for word, number in worded_numbers(self.rule, name).items() if number not in codes}
        cases = [
            f"WHEN {text} IN ({', '.join(self._forms(word for word in words if words[word] == number))}) "
            f"THEN {then(literal(number))}"
            for number in dict.fromkeys(words.values())
        ]
        if dialect.is_number:
            cases.append(f"WHEN {dialect.is_number.format(x=digits)} THEN {then(value)}")
        elif cases:
            cases.append(f"ELSE {then(value)}")
        between = "\n    " if words else " "
        return f"CASE {between.join(cases)} END" if cases else then(value)

    def by_category(self, column: CategoryColumn, outcomes: Sequence[str], if_missing: str) -> str:
        """One of the `outcomes` for each category, with rare codes pooled as they were in training."""
        name, text = column.name, self.text(column.name)
        outcome, pools = dict(zip(column.categories, outcomes, strict=True)), dict(column.families).values()
        forms = {label: self.spellings(name, [label]) for label in outcome if label not in (*pools, column.other)}
        if column.other is None:
            cases = [f"WHEN {form} THEN {outcome[label]}" for label in forms for form in forms[label]]
            return f"CASE {text} {' '.join(cases)} ELSE {if_missing} END" if cases else if_missing
        groups = {(text, if_missing): self.missing_spellings(name)}
        for label in forms:
            groups.setdefault((text, outcome[label]), []).extend(forms[label])
        for start, label in column.families:
            beginning = self.dialect.beginning.format(x=text, length=len(start))
            groups.setdefault((beginning, outcome[label]), []).append(self.dialect.string(start))
        cases = [f"WHEN {value} IN ({', '.join(listed)}) THEN {result}" for (value, result), listed in groups.items()]
        return "\n      ".join(
            [f"CASE WHEN {text} IS NULL THEN {if_missing}", *cases, f"ELSE {outcome[column.other]} END"]
        )

    def spellings(self, name: str, labels: Iterable[str]) -> list[str]:
        """The strings as which these categories can come out of `text`."""
        labels = list(labels)
        keys = {label_key(label) for label in labels}
        others = [text for text, label in other_spellings(self.rule, name).items() if label_key(label) in keys]
        # Among codes such as "250.1", "250.0" is not "250".
        return self._forms(
            labels + others, not any(re.search(r"\d\.\d", each) for each in known_labels(self.rule, name))
        )

    def missing_spellings(self, name: str) -> list[str]:
        words = sorted(word for word in MISSING_WORDS if word or self.dialect.has_empty_text)
        return self._forms([*words, *self.rule.codes_of(name)])

    def _forms(self, texts: Iterable[str], with_decimals: bool = True) -> list[str]:
        forms = []
        for text in texts:
            forms.append(text.lower())
            if not self.dialect.lowers_all:
                forms += [form.encode().lower().decode() for form in (text, text.upper(), text.title())]
            if with_decimals and re.fullmatch(r"-?[0-9]+", text):  # from a column of floats or decimals
                forms += [f"{text}.0", f"{text}.00"]
        return [self.dialect.string(form) for form in dict.fromkeys(forms)]

    def _column(self, name: str) -> str:
        """Qualified, because SQLite would take an unknown name in double quotes for a string."""
        return f"c.{self.dialect.name(term_of(self.rule, name).source or name)}"

    def _reading(self, name: str, exact: bool) -> tuple[str, str]:
        """What must look like a number, and its value if it does."""
        dialect, term, column = self.dialect, term_of(self.rule, name), self._column(name)
        if name not in self.rule.bounded_columns and term.source is None:
            is_exact = exact and dialect is PORTABLE and not is_flag(self.rule, name)
            return column, (PORTABLE_EXACT if is_exact else dialect.number).format(x=column)
        # Only the rule's own unit is dropped: 154 lb must not pass for kilograms.
        text = Values.text(self, name)
        unitless = f"REPLACE({text}, ' ', '')"
        if term.unit:
            unitless = f"REPLACE({unitless}, {dialect.string(''.join(term.unit.lower().split()))}, '')"
        if term.source is None:
            digits = dialect.bare.format(x=unitless)
            return digits, self._beyond_bound(text, digits)
        half = (dialect.after_slash if term.part else dialect.before_slash).format(x=unitless)
        digits = f"CASE WHEN {text} LIKE '_%/_%' THEN {half} END"
        return digits, dialect.number.format(x=digits)

    def _beyond_bound(self, text: str, digits: str) -> str:
        """ "> 89" is 90 and "<0.05" is 0.04: one step in the last digit. Below the first step it is half the bound."""
        steps = self.dialect.number.format(x=f"REPLACE({digits}, '.', '')")
        return (
            f"CASE WHEN {text} LIKE '_=%' OR NOT ({text} LIKE '>%' OR {text} LIKE '<%')"
            f"\n      THEN {self.dialect.number.format(x=digits)}"
            f"\n      ELSE CASE WHEN {text} LIKE '>%' THEN {steps} + 1"
            f"\n        ELSE COALESCE(NULLIF({steps} - 1, 0), 0.5) END"
            f"\n        / {self.dialect.scale.format(x=digits)} END"
        )


class NamedValues(Values):
    """Each column read once, under a short name."""

    def __init__(self, rule: Rule, dialect: Dialect, names: Iterable[str]) -> None:
        super().__init__(rule, dialect)
        self.aliases: dict[str, str] = {}
        taken = {name.lower() for name in rule.needs} | {column.name.lower() for column in rule.columns}
        for name in names:
            alias = stem = "_".join(["mosic", *re.findall(r"[a-z0-9]+", name.lower())])[:_ALIAS_LENGTH]
            while alias in taken:
                alias = f"{stem}_{int(alias[len(stem) + 1 :] or 1) + 1}"
            taken.add(alias)
            self.aliases[name] = alias

    def definition(self, name: str) -> str:
        value = super().number(name) if self.rule.needs[name] == "number" else super().text(name)
        return f"{value} AS {self.aliases[name]}"

    def text(self, name: str) -> str:
        return self.aliases[name]

    def number(self, name: str, then: Callable[[str], str] | None = None) -> str:
        return (then or str)(self.aliases[name])
