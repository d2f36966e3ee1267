"""Rows of cells as text, before it is known which are patients."""

from collections.abc import Sequence

from mosic_core.reading.values.meanings import MISSING_WORDS
from mosic_core.reading.values.numerals import looks_like_number

HEAD_ROWS = 200

Row = Sequence[str]


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def column_of(rows: Sequence[Row], place: int) -> list[str]:
    """The first cells."""
    return [row[place].strip() for row in rows[:30] if place < len(row)]


def holds_numbers(rows: Sequence[Row], place: int) -> bool:
    cells = [cell for cell in column_of(rows, place) if cell.casefold() not in MISSING_WORDS]
    return sum(map(looks_like_number, cells)) > 0.8 * len(cells)


def above_numbers(row: Row, below: Sequence[Row]) -> list[str]:
    """The row's cells that stand above a column of numbers."""
    return [name.strip() for place, name in enumerate(row) if holds_numbers(below, place)]
