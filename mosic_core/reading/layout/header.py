"""Find the column names among the first rows: below any titles, and on one row or several."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mosic_core.common.phrases import counted, listed
from mosic_core.errors import InputError
from mosic_core.reading.layout.grid import Row, above_numbers, column_of, filled, holds_numbers
from mosic_core.reading.table import Note
from mosic_core.reading.values.meanings import MISSING_WORDS
from mosic_core.reading.values.numerals import looks_like_number
from mosic_core.reading.values.units import unit_named

_MOST_TITLES = 30


def find_header(head: Sequence[Row], edition: int) -> tuple[int, list[str], list[Note]]:
    """The place of the header's last row, and the column names."""
    top = last = _likeliest_row(head, edition)
    names = list(head[top])
    if edition > 1:
        while top > 0 and (joined := _with_groups_above(head[top - 1], names)):
            top, names = top - 1, joined
        while last + 2 < len(head) and _continues(names, head[last + 1], head[last + 2 :]):
            last, names = last + 1, _joined(names, head[last + 1])
    notes = []
    if titles := [" ".join(filled(row)) for row in head[:top] if filled(row)]:
        text = f"Skipped {counted(len(titles), 'title row')} above the column names: {listed(titles, 2)}."
        notes.append(Note(text, kind="layout"))
    if last > top:
        new = [name for name, lowest in zip(names, head[last], strict=True) if lowest.strip() not in ("", name)]
        notes.append(
            Note(f"Joined {last - top + 1} rows into the column names: {listed(new or names, 4)}.", kind="layout")
        )
    return last, names, notes


def _likeliest_row(head: Sequence[Row], edition: int) -> int:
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
    above = [place for place in places if place < header and len(head[place]) == len(head[header])]
    if edition > 1 and above[-1:] == [header - 1] and _is_half_blank(head[header - 1], head[header:]):
        return header - 1
    if not _is_data(head[header], head[header + 1 :]):
        return header
    if not above or len(filled(head[above[-1]])) < 2:
        raise InputError(
            f"The table seems to have no column names: its first row is {listed(filled(head[header]), 4)}. "
            "Add a row that names each column."
        )
    return above[-1]


def _names_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row is all words, with numbers beneath some of them."""
    names = filled(row)
    if len(set(names)) < len(names) - 1 or any(map(looks_like_number, names)):
        return False
    above = above_numbers(row, below)
    return 2 * sum(name.casefold() not in MISSING_WORDS for name in above) > len(above)


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    names = filled(row)
    numbers = [name for name in names if looks_like_number(name)]
    return 2 * ((0 if _count_up(numbers) else len(numbers)) + len(_recurring(row, below))) > len(names)


def _count_up(numbers: list[str], fewest: int = 3) -> bool:
    """As do columns named 0, 1, 2 or by year."""
    if len(numbers) < fewest or not all(map(str.isdecimal, numbers)):
        return False
    return len({*np.diff([float(number) for number in numbers])}) == 1 and numbers[0] != numbers[1]


def _recurring(row: Row, below: Sequence[Row]) -> list[str]:
    others = [other for other in below if other != row]
    return [
        name
        for place, name in enumerate(map(str.strip, row))
        if name and not looks_like_number(name) and name in column_of(others, place)
    ]


def _is_half_blank(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row with few names is the header, since the full row beneath it has numbers wherever later rows do."""
    first = filled(above_numbers(below[0], below[1:]))
    is_patient = bool(first) and all(map(looks_like_number, first)) and not _count_up(first)
    return is_patient and bool(filled(row[1:])) and not any(map(looks_like_number, filled(row)))


def _groups(upper: Row, lower: Row) -> list[str]:
    """Above each lower cell, its group. A merged cell has its text in the first column that it spans."""
    groups: list[str] = []
    for place, (name, part) in enumerate(zip(upper, lower, strict=True)):
        goes_on = place > 0 and part.strip() and lower[place - 1].strip()
        groups.append(name.strip() or (groups[-1] if goes_on else ""))
    return groups


def _has_groups(upper: Row, lower: Row) -> bool:
    if len(upper) != len(lower):
        return False
    spans = Counter(group for group, part in zip(_groups(upper, lower), lower, strict=True) if group and part.strip())
    return max(spans.values(), default=0) > 1


def _joined(upper: Row, lower: Row) -> list[str]:
    groups, names = _groups(upper, lower), []
    spans = Counter(groups)
    for group, part in zip(groups, map(str.strip, lower), strict=True):
        is_unit = group and spans[group] == 1 and unit_named(part)
        names.append(group if part == group else f"{group} ({part})" if is_unit else f"{group} {part}".strip())
    return names


def _with_groups_above(upper: Row, names: Row) -> list[str] | None:
    """The names joined with the row above, if they need it: some are blank there, or are alike without their group."""
    if not _has_groups(upper, names) or len(filled(upper)) < 2 or any(cell.endswith(":") for cell in filled(upper)):
        return None
    joined = _joined(upper, names)
    if any(group.strip() and not name.strip() for group, name in zip(upper[1:], names[1:], strict=True)):
        return joined
    times = Counter(filled(names))
    if upper[0].strip() and not names[0].strip() and len(filled(upper)) > 2:
        return joined
    parted = [new if times[name.strip()] > 1 else name for name, new in zip(names, joined, strict=True)]
    return parted if len(set(filled(parted))) > len(times) else None


def _continues(names: Row, row: Row, below: Sequence[Row]) -> bool:
    """Whether the row beneath the names divides some of them, as "SBP" and "DBP" divide "Baseline"."""
    if not _has_groups(names, row) or _recurring(row, below):
        return False
    groups = _groups(names, row)
    undivided = [place for place, cell in enumerate(row) if not cell.strip() and holds_numbers(below, place)]
    words = [cell for cell in filled(above_numbers(row, below)) if cell.casefold() not in MISSING_WORDS]
    if not any(map(looks_like_number, filled(row))):
        return bool(words or undivided)
    # Numbered visits, such as 1, 2, 3 under each group and nothing under the other names.
    spans = Counter(groups)
    is_all_divided = all(spans[group] > 1 for group, cell in zip(groups, row, strict=True) if cell.strip())
    return is_all_divided and len(undivided) > 1
