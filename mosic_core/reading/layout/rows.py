"""The rows below the header that are not patients: gaps, repeats of the header, units, summaries and remarks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pyarrow as pa

from mosic_core.common.arrays import Mask
from mosic_core.common.phrases import counted, listed
from mosic_core.reading.layout.grid import HEAD_ROWS, Row, above_numbers, column_of, filled, holds_numbers
from mosic_core.reading.table import Note
from mosic_core.reading.values.meanings import MISSING_WORDS, PLACEHOLDERS
from mosic_core.reading.values.numerals import looks_like_number, matches
from mosic_core.reading.values.units import unit_named

_MOST_FOOTNOTES = 20
_MOST_SUBTOTALS = 1000
_NO_UNITS = MISSING_WORDS | PLACEHOLDERS - {"-"}
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|\(\d+ rows?( affected)?\)", re.IGNORECASE)
_STATISTIC = (
    r"(?i)^\s*(.{1,30} )?(sub-?totals?|totals?|sum|means?|average|avg|median|std?\.? ?dev(iation)?\.?"
    r"|standard (deviation|error)|variance|minimum|maximum|iqr|summe|gesamt|mittelwert|moyenne|m[eé]dia|promedio"
    r"|stdabw|standardabweichung|[eé]cart[- ]type|m[eé]diana|médiane|desviaci[oó]n (est[aá]ndar|t[ií]pica)"
    r"|合計|合计|总计|平均[值値]?|標準偏差|标准差|標準差)\s*([(±/+].{0,20})?:?\s*$"
)
# These can also be a patient's name or answer, so they count only beside one of the above or after a gap.
_SHORT_STATISTIC = re.compile(
    r"(?i)(n|count|valid( n)?|(n )?missing|s\.?d\.?|d\.?[ep]\.?|std|sem?|cv|min|max|range|mode|q[1-3]"
    r"|p?\d\d?(%|th.*)|%|percent\w*|95% ci|p([- ]value)?|n \(%\)):?"
)
_FIGURES = re.compile(r"[-+<(\[]?[\d.,]+([-\d.,;%±–+/()\[\] ]|e[-+]?\d|to)*|#.*|-|nan?|n/a", re.IGNORECASE)


@dataclass(frozen=True)
class Body:
    """The rows below the header."""

    row_at: Callable[[int], Row]
    is_empty: Mask
    may_be_header: Mask
    leading: pa.ChunkedArray  # the text in the first column that has a name


def data_rows(header: Row, body: Body, edition: int) -> tuple[Mask, list[str | None], list[Note]]:
    """Which rows are patients, and each column's unit if a row gives it."""
    body = replace(body, row_at=lru_cache(2 * HEAD_ROWS)(body.row_at))
    keep, notes = ~body.is_empty, []
    units: list[str | None] = [None] * len(header)
    if body.is_empty.any():
        notes.append(Note(f"Skipped {counted(body.is_empty.sum(), 'empty row')}.", kind="layout"))
    names, candidates = filled(header), np.flatnonzero(body.may_be_header).tolist()
    if repeats := [place for place in candidates if filled(body.row_at(place)) == names]:
        keep[repeats] = False
        notes.append(Note(f"Skipped {counted(len(repeats), 'repeat')} of the column names.", kind="layout"))
    first = [body.row_at(place) for place in np.flatnonzero(keep)[:12].tolist()]
    if len(first) > 3 and _holds_units(first[0], first[1:], edition):
        keep[keep.argmax()] = False
        units = [unit_named(cell.strip(" ()[]")) for cell in first[0]]
        text = f"Skipped a row of units or labels below the column names: {listed(filled(first[0]), 4)}."
        notes.append(Note(text, "warning", kind="skipped rows"))
    places = np.flatnonzero(keep)
    head = [body.row_at(place) for place in places[:30].tolist()]
    last = places[1:][-_MOST_FOOTNOTES:].tolist()
    skipped = _footnotes(last, len(names), body)
    if edition > 1:
        skipped += _summaries([place for place in last if place not in skipped], body)
        skipped += _footnotes([place for place in last if place not in skipped], len(names), body)
        skipped += _subtotals(keep, head, body)
    if skipped := sorted(set(skipped)):
        keep[skipped] = False
        examples = listed((" ".join(filled(body.row_at(place))) for place in skipped), 2)
        text = f"Skipped {counted(len(skipped), 'row')} of totals, averages or remarks: {examples}."
        notes.append(Note(text, "warning", kind="skipped rows"))
    return keep, units, notes


def _holds_units(row: Row, below: Sequence[Row], edition: int) -> bool:
    """Whether a row without numbers has words above several columns of numbers, as no patient's row would."""
    words = [word for word in above_numbers(row, below) if word.casefold() not in _NO_UNITS]
    if edition > 1 and words and all(len(cell) > 1 and unit_named(cell.strip("()[]")) for cell in filled(row)):
        return True
    is_varied = len({word.casefold() for word in words if not word.startswith(("<", ">", "≤", "≥"))}) >= 2
    return is_varied and not any(looks_like_number(cell.strip("<>=≤≥%$€£ ")) for cell in filled(row))


def _footnotes(last: list[int], width: int, body: Body) -> list[int]:
    row_at, is_empty = body.row_at, body.is_empty
    footnotes: list[int] = []
    remarks: list[int] = []
    for place in reversed(last):
        row = row_at(place)
        cells = filled(row)
        is_total = bool(_TOTAL.fullmatch(cells[0])) and all(map(looks_like_number, cells[1:]))
        # "Total" can also be a category, as in a column of operations.
        is_total = is_total and not any(cells[0] in filled(row_at(other)) for other in range(min(place, HEAD_ROWS)))
        is_remark = width > 2 and len(cells) == 1 and bool(row[0].strip()) and not looks_like_number(cells[0])
        if not is_total and not is_remark:
            break
        remarks.append(place)
        # A lone word may be a patient with only an ID; a footnote is a phrase or stands apart.
        if is_total or is_empty[place - 1] or cells[0].startswith(("#", "```")) or cells[0].count(" ") >= 2:
            footnotes = list(remarks)
    return footnotes


def _summaries(last: list[int], body: Body) -> list[int]:
    """The rows of means, deviations and the like that end the table."""
    block: list[int] = []
    found: list[int] = []
    for place in reversed(last):
        row = body.row_at(place)
        title = _title(row)
        is_sure = title is not None and re.match(_STATISTIC, row[title]) is not None
        if title is not None and not is_sure and not _SHORT_STATISTIC.fullmatch(row[title].strip()):
            break
        if title is None and not body.is_empty[max(place - 5, 0) : place].any():
            break
        others = [body.row_at(other) for other in range(min(place, HEAD_ROWS)) if not body.is_empty[other]]
        if title is None:  # bare formulas, which stand apart and have nothing under the patients' words
            worded = [at for at in range(len(row)) if all(column_of(others, at)) and not holds_numbers(others, at)]
            if len(others) < 20 or not worded or len(block) > 4 or any(row[at].strip() for at in worded):
                break
        elif not _is_summary(row, title, others):
            break
        block.append(place)
        if is_sure or body.is_empty[place - 1] or (found and title is not None):
            found = list(block)
    return found


def _subtotals(keep: Mask, head: Sequence[Row], body: Body) -> list[int]:
    """Totals and means between groups of patients."""
    places = np.flatnonzero(keep & matches(body.leading, _STATISTIC)).tolist()
    if len(places) > min(_MOST_SUBTOTALS, keep.sum() / 4):
        return []
    rows = {place: body.row_at(place) for place in places}
    others = [row for row in head if row not in rows.values()]

    def is_subtotal(row: Row) -> bool:
        if (title := _title(row)) is None or not _is_summary(row, title, others):
            return False
        cells = column_of(others, title)
        lacks_words = any(
            not cell.strip() and all(column_of(others, at)) and not holds_numbers(others, at)
            for at, cell in enumerate(row)
        )
        return holds_numbers(others, title) or len(set(cells)) == len(cells) > 10 or lacks_words

    return [place for place, row in rows.items() if is_subtotal(row)]


def _title(row: Row) -> int | None:
    """The place of the first cell that is no figure, or of a first cell such as "25%"."""
    cells = [(place, cell.strip()) for place, cell in enumerate(row) if cell.strip()]
    if cells and _SHORT_STATISTIC.fullmatch(cells[0][1]):
        return cells[0][0]
    return next((place for place, cell in cells if not _FIGURES.fullmatch(cell)), None)


def _is_summary(row: Row, title: int, others: Sequence[Row]) -> bool:
    """A title that is no value of its column, as "Total" is in a column of operations, and then only figures."""
    figures = filled(row[title + 1 :])
    is_first = not filled(row[:title])
    return (
        is_first
        and all(other[title].strip() != row[title].strip() for other in others)
        and all(map(_FIGURES.fullmatch, figures))
    )
