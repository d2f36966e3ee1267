"""What clinicians call each column, and its unit. Labels are users' text: escape them where they are shown."""

from mosic_core.settings import Frozen


class Term(Frozen):
    column: str
    label: str | None = None
    unit: str | None = None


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

    def _term(self, column: str) -> Term:
        return next((term for term in self.terms if term.column == column), None) or Term(column=column)
