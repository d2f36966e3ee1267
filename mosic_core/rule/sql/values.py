"""SQL that reads a raw column as `apply` does, whether the database holds it as numbers, booleans or text."""

import re
from collections.abc import Callable, Iterable

from mosic_core.reading.table import label_key
from mosic_core.reading.values.meanings import MISSING_WORDS, as_number, number_label
from mosic_core.rule.applying.codings import is_flag, other_spellings, worded_numbers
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
        dialect, column, text = self.dialect, self._column(name), Values.text(self, name)
        if name in self.rule.bounded_columns:
            unit = self.rule.context.glossary.unit(name).lower()
            unitless = f"REPLACE({text}, {dialect.string(unit)}, '')" if re.search(r"[^a-z/%]", unit) else text
            column = dialect.bare.format(x=unitless)
            value = self._beyond_bound(text, column)
        elif dialect is PORTABLE and then is None and not is_flag(self.rule, name):
            value = PORTABLE_EXACT.format(x=column)
        else:
            value = dialect.number.format(x=column)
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
            cases.append(f"WHEN {dialect.is_number.format(x=column)} THEN {then(value)}")
        elif cases:
            cases.append(f"ELSE {then(value)}")
        between = "\n    " if words else " "
        return f"CASE {between.join(cases)} END" if cases else then(value)

    def spellings(self, name: str, labels: Iterable[str]) -> list[str]:
        """The strings as which these categories can come out of `text`."""
        labels = list(labels)
        keys = {label_key(label) for label in labels}
        others = [text for text, label in other_spellings(self.rule, name).items() if label_key(label) in keys]
        return self._forms(labels + others)

    def missing_spellings(self, name: str) -> list[str]:
        words = sorted(word for word in MISSING_WORDS if word or self.dialect.has_empty_text)
        return self._forms([*words, *self.rule.codes_of(name)])

    def _forms(self, texts: Iterable[str]) -> list[str]:
        forms = []
        for text in texts:
            forms.append(text.lower())
            if not self.dialect.lowers_all:
                forms += [form.encode().lower().decode() for form in (text, text.upper(), text.title())]
            if re.fullmatch(r"-?[0-9]+", text):  # from a column of floats or decimals
                forms += [f"{text}.0", f"{text}.00"]
        return [self.dialect.string(form) for form in dict.fromkeys(forms)]

    def _column(self, name: str) -> str:
        """Qualified, because SQLite would take an unknown name in double quotes for a string."""
        return f"c.{self.dialect.name(name)}"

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
