"""What clinicians call each column, and its unit. Labels are users' text: escape them where they are shown."""

import math

from mosic_core.settings import Frozen


class Term(Frozen):
    column: str
    label: str | None = None
    unit: str | None = None
    values: tuple[tuple[str, str], ...] = ()  # each code with its label
    source: str | None = None  # the file's column, if this is one of the two numbers in its cells, as in "120/80"
    part: int = 0  # which of the two


class Glossary(Frozen):
    terms: tuple[Term, ...] = ()

    def label(self, column: str) -> str:
        """The column's own name if it has no label."""
        return self._term(column).label or column

    def unit(self, column: str) -> str:
        return self._term(column).unit or ""

    def heading(self, column: str) -> str:
        """Such as "Mean arterial pressure (mmHg)", for a table or an axis."""
        unit = self.unit(column)
        return f"{self.label(column)} ({unit})" if unit else self.label(column)

    def with_unit(self, column: str, amount: str) -> str:
        """Such as "65 mmHg" or "40%"."""
        unit = self.unit(column)
        return f"{amount}{unit}" if unit in ("", "%") else f"{amount} {unit}"

    def value_label(self, column: str, code: float) -> str | None:
        """Such as "Severe" for the 4 of a labelled scale."""
        return next((label for each, label in self._term(column).values if _number(each) == code), None)

    def code(self, column: str, text: str) -> float | None:
        """The number that a label ("Severe"), an amount in the column's unit ("10 mg") or a numeral stands for."""
        term, key = self._term(column), _squeezed(text)
        code = next((code for code, label in term.values if _squeezed(label) == key), None)
        return _number(key.removesuffix(_squeezed(term.unit or "")) if code is None else code)

    def _term(self, column: str) -> Term:
        return next((term for term in self.terms if term.column == column), None) or Term(column=column)


def _squeezed(text: str) -> str:
    return "".join(text.split()).casefold()


def _number(text: str) -> float | None:
    try:
        return number if math.isfinite(number := float(text)) else None
    except ValueError:
        return None
