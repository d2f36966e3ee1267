"""Work out what separates the cells of a text file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from mosic_core.reading.layout.grid import HEAD_ROWS, filled
from mosic_core.reading.values.numerals import looks_like_number

SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas", " ": "spaces"}
_SAMPLE_CELLS = 30
_UNSPLIT = re.compile(r'[\t;|"]|,(?! )|\d \d')


@dataclass(frozen=True)
class Dialect:
    separator: str
    padded: bool  # spaces after a separator belong to it

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        if self.separator == " " and self.padded:
            lines = (line.strip(" \r\n") + "\n" for line in lines)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=self.padded)


def find_dialect(head: str) -> Dialect:
    lines = list(islice((line for line in io.StringIO(head, newline="") if line.strip()), HEAD_ROWS))
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?\s*', lines[0] if lines else ""):
        return Dialect(declared[1], padded=f'{declared[1]} "' in head)
    if lines and "," not in lines[0] and all(looks_like_number(line.strip()) for line in lines[1:]) and lines[1:]:
        return Dialect(";", padded=False)  # one column, perhaps with decimal commas
    candidates = [Dialect(separator, padded=f'{separator} "' in head) for separator in "\t;|,"]
    candidates += [Dialect(" ", padded=True), Dialect(" ", padded=False)]
    scores = [_fit(dialect, lines) for dialect in candidates]
    return candidates[scores.index(max(scores))] if max(scores) > 0 else Dialect(",", padded=False)


def _fit(dialect: Dialect, lines: list[str]) -> float:
    """High when rows have one length and their cells show no sign of another separator."""
    try:
        rows = [row for row in dialect.rows(lines) if row]
    except csv.Error:
        return 0
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    if not lengths:
        return 0
    length, count = lengths.most_common(1)[0]
    # A few lines that split are titles or values with a comma, unless the table itself is that short.
    if 2 * lengths.total() <= len(rows) and not (len(rows[-1]) == length and count >= 2 and len(rows) < 40):
        return 0
    if dialect.separator == " " and (count < 2 or 2 * count <= len(rows)):
        return 0
    cells = [cell for row in rows[:50] if len(row) > 1 for cell in filled(row)[:_SAMPLE_CELLS]]
    clean = sum(not _UNSPLIT.search(cell) or looks_like_number(cell) for cell in cells) / max(len(cells), 1)
    has_header = count == len(rows) and not any(map(_UNSPLIT.search, rows[0]))
    return (count + lengths.total()) / (2 * len(rows)) + clean + has_header / 2
