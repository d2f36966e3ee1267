"""Find the table in a grid of cells: its header below any titles, and the rows that are not patients."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from mosic_core.common.arrays import Mask
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.table import Note
from mosic_core.reading.values.meanings import MISSING_WORDS, PLACEHOLDERS
from mosic_core.reading.values.numerals import looks_like_number

HEAD_ROWS = 200
_MOST_TITLES = 30
_MOST_FOOTNOTES = 20
_NO_UNITS = MISSING_WORDS | PLACEHOLDERS - {"-"}
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|\(\d+ rows?( affected)?\)", re.IGNORECASE)

Row = Sequence[str]


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def find_header(head: Sequence[Row]) -> tuple[int, list[Note]]:
    """The place of the column names among the first rows."""
    places = [place for place, row in enumerate(head) if filled(row)]
    if not places:
        raise InputError("The file is empty. Choose a file with a row of column names and one row per patient.")
    sizes = sorted(len(filled(head[place])) for place in places)
    width = sizes[len(sizes) * 3 // 4]
    wide = [place for place in places if 2 * len(filled(head[place])) > width]
    header = wide[0]
    usual_length = Counter(len(head[place]) for place in reversed(places)).most_common(1)[0][0]
    for place in (place for place in wide if header < place <= _MOST_TITLES):
        is_fuller = len(filled(head[place])) > max(len(filled(row)) for row in head[header:place])
        fits_better = len(head[place]) == usual_length != len(head[header])
        stands_apart = place > header + 1 and not any(map(filled, head[header + 1 : place]))
        is_new = filled(head[place]) != filled(head[header])
        if is_new and (is_fuller or fits_better or stands_apart) and _names_numbers(head[place], head[place + 1 :]):
            header = place
    if _is_data(head[header], head[header + 1 :]):
        above = [place for place in places if place < header and len(head[place]) == len(head[header])]
        if not above or len(filled(head[above[-1]])) < 2:
            raise InputError(
                f"The table seems to have no column names: its first row is {listed(filled(head[header]), 4)}. "
                "Add a row that names each column."
            )
        header = above[-1]
    titles = [" ".join(filled(head[place])) for place in places if place < header]
    text = f"Skipped {counted(len(titles), 'title row')} above the column names: {listed(titles, 2)}."
    return header, [Note(text)] if titles else []


def _names_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row is all words, with numbers beneath some of them."""
    names = filled(row)
    if len(set(names)) < len(names) - 1 or any(map(looks_like_number, names)):
        return False
    above = _above_numbers(row, below)
    return 2 * sum(name.casefold() not in MISSING_WORDS for name in above) > len(above)


def _above_numbers(row: Row, below: Sequence[Row]) -> list[str]:
    """The row's cells that stand above a column of numbers."""
    return [
        name.strip()
        for place, name in enumerate(row)
        if (cells := [cell for cell in _column(below, place) if cell.casefold() not in MISSING_WORDS])
        and sum(map(looks_like_number, cells)) > 0.8 * len(cells)
    ]


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    names = filled(row)
    numbers = [name for name in names if looks_like_number(name)]
    if len(numbers) >= 3 and all(map(str.isdecimal, numbers)) and len({*np.diff([float(n) for n in numbers])}) == 1:
        numbers = numbers if numbers[0] == numbers[1] else []  # columns named 0, 1, 2 or by year
    others = [other for other in below if other != row]
    recurring = [
        name
        for place, name in enumerate(map(str.strip, row))
        if name and not looks_like_number(name) and name in _column(others, place)
    ]
    return 2 * (len(numbers) + len(recurring)) > len(names)


def _column(rows: Sequence[Row], place: int) -> list[str]:
    return [row[place].strip() for row in rows[:30] if place < len(row)]


def data_rows(
    header: Row, is_empty: Mask, may_be_header: Mask, row_at: Callable[[int], Row]
) -> tuple[Mask, list[Note]]:
    """Which rows below the header are patients, rather than gaps, repeats of the header or footnotes."""
    keep, notes = ~is_empty, []
    if is_empty.any():
        notes.append(Note(f"Skipped {counted(is_empty.sum(), 'empty row')}."))
    names = filled(header)
    if repeats := [place for place in np.flatnonzero(may_be_header).tolist() if filled(row_at(place)) == names]:
        keep[repeats] = False
        notes.append(Note(f"Skipped {counted(len(repeats), 'repeat')} of the column names."))
    first = [row_at(place) for place in np.flatnonzero(keep)[:12].tolist()]
    if len(first) > 3 and _holds_units(first[0], first[1:]):
        keep[keep.argmax()] = False
        text = f"Skipped a row of units or labels below the column names: {listed(filled(first[0]), 4)}."
        notes.append(Note(text, "warning"))
    if footnotes := _footnotes(np.flatnonzero(keep)[1:][-_MOST_FOOTNOTES:].tolist(), len(names), is_empty, row_at):
        keep[footnotes] = False
        example = quoted(" ".join(filled(row_at(footnotes[-1]))))
        text = f"Skipped {counted(len(footnotes), 'row')} of totals or remarks below the table: {example}."
        notes.append(Note(text, "warning"))
    return keep, notes


def _holds_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row without numbers has words above several columns of numbers, as no patient's row would."""
    words = [word for word in _above_numbers(row, below) if word.casefold() not in _NO_UNITS]
    is_varied = len({word.casefold() for word in words if not word.startswith(("<", ">", "≤", "≥"))}) >= 2
    return is_varied and not any(looks_like_number(cell.strip("<>=≤≥%$€£ ")) for cell in filled(row))


def _footnotes(last: list[int], width: int, is_empty: Mask, row_at: Callable[[int], Row]) -> list[int]:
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
