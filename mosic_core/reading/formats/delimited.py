"""CSV and its relatives, split into columns of text."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from mosic_core.common.arrays import Mask
from mosic_core.common.phrases import counted, quoted
from mosic_core.errors import InputError
from mosic_core.reading.capacity import check_shape
from mosic_core.reading.formats.dialect import SEPARATOR_NAMES, Dialect, find_dialect
from mosic_core.reading.formats.text_encodings import to_utf8
from mosic_core.reading.layout.grid import HEAD_ROWS, filled
from mosic_core.reading.layout.header import find_header
from mosic_core.reading.layout.rows import Body, data_rows
from mosic_core.reading.raw import RawColumn, RawTable
from mosic_core.reading.table import Note
from mosic_core.settings import Reading

_HEAD_BYTES = 1 << 20
_BATCH_ROWS = 20_000
_UNCLOSED = "A quotation mark is opened and not closed"


def read_delimited(data: bytes, reading: Reading) -> RawTable:
    data, notes = to_utf8(data, reading.encoding, reading.edition)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if re.match(r'\s*(<[?!a-zA-Z][^>,;\t]*>\s*<|\[?\s*\{\s*"|%PDF)', head):
        raise InputError(
            "The file is a web page, XML, JSON or PDF, not a table. Save it as CSV or as an Excel workbook."
        )
    dialect = find_dialect(head)
    try:
        header, columns = _split(data, dialect, notes, reading.edition)
    except csv.Error:
        raise InputError(f"{_UNCLOSED}, or a cell is longer than 100,000 characters. Correct that cell.") from None
    if b'"' in data:
        _check_quotes(data, header, columns, dialect.separator)
    first = header.index(next(name for name in header if name.strip()))
    may_be_header = np.asarray(pc.equal(columns[first], header[first]), dtype=bool)
    body = Body(
        lambda row: [column[row].as_py() for column in columns], _empty_rows(columns), may_be_header, columns[first]
    )
    keep, units, skipped = data_rows(header, body, reading.edition)
    if not keep.all():
        for place, column in enumerate(columns):
            columns[place] = column.filter(keep)
    raw = [RawColumn(name, column, unit=unit) for name, column, unit in zip(header, columns, units, strict=True)]
    return RawTable(raw, notes + skipped, dialect.separator)


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _split(data: bytes, dialect: Dialect, notes: list[Note], edition: int) -> tuple[list[str], list[pa.ChunkedArray]]:
    head: list[list[str]] = []
    line_ends = []
    reader = dialect.rows(_lines(data))
    for row in islice(reader, HEAD_ROWS):
        check_shape(0, len(filled(row)))
        is_comment = bool(row) and row[0].startswith(("# ", "##")) and len(row) == 1
        head.append([] if is_comment or row[:1] == ["sep="] else row)
        line_ends.append(reader.line_num)  # type: ignore[attr-defined]
    place, header, titles = find_header(head, edition)
    notes += titles
    body = [row for row in head[place + 1 :] if filled(row)]
    # R's write.table leaves the column of row names out of the header.
    one_more = body and all(len(row) == len(header) + 1 for row in body) and any(row[-1].strip() for row in body)
    if one_more and dialect.separator != "," and len({row[0] for row in body}) == len(body):
        header = ["", *header]
        notes.append(
            Note("Each row has one more cell than the header, so the first was read as a row name.", kind="layout")
        )
    lines_above = line_ends[place]
    offset = sum(len(line.encode()) for line in islice(_lines(data), lines_above))
    columns = None if dialect.padded else _split_regular(data, offset, len(header), dialect.separator)
    if columns is None:
        columns = _split_ragged(data, lines_above, len(header), dialect, notes)
    return header, columns


def _split_regular(data: bytes, offset: int, width: int, separator: str) -> list[pa.ChunkedArray] | None:
    """The quick way, for a file whose rows all have the header's length."""
    names = [str(place) for place in range(width)]
    batches, rows = [], 0
    try:
        reader = pyarrow.csv.open_csv(
            pa.BufferReader(pa.py_buffer(data)[offset:]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        for batch in reader:
            batches.append(batch)
            rows += len(batch)
            check_shape(rows, width)
    except pa.ArrowInvalid:
        return None
    return list(pa.Table.from_batches(batches, reader.schema).columns)


def _split_ragged(
    data: bytes, lines_above: int, width: int, dialect: Dialect, notes: list[Note]
) -> list[pa.ChunkedArray]:
    reader = dialect.rows(islice(_lines(data), lines_above, None))
    short_lines: list[int] = []

    def squared() -> Iterator[list[str]]:
        for row in reader:
            if len(row) != width and filled(row):
                line = lines_above + reader.line_num  # type: ignore[attr-defined]
                if filled(row[width:]) or (dialect.separator == " " and len(row) < width):
                    raise InputError(
                        f"Line {line:,} has {counted(len(row), 'cell')} separated by "
                        f"{SEPARATOR_NAMES[dialect.separator]}, but the header names {counted(width, 'column')}. "
                        "Correct that line: put quotation marks around a value that contains the separator, and "
                        "write NA for a missing one."
                    )
                if 1 < len(row) < width:
                    short_lines.append(line)
            yield row[:width] + [""] * (width - len(row))

    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    rows, count = squared(), 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        count += len(batch)
        check_shape(count, width)
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    if short_lines:
        text = (
            f"{counted(len(short_lines), 'line')} had fewer cells than the header, first line {short_lines[0]:,}. "
            "The last columns were read as missing there. Check that no value has slipped into the wrong column."
        )
        notes.append(Note(text, "warning", kind="short lines"))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def _check_quotes(data: bytes, header: list[str], columns: list[pa.ChunkedArray], separator: str) -> None:
    """A stray quotation mark silently swallows the following patients into one cell."""
    for name, column in zip(header, columns, strict=True):
        if not _has_breaks(column):
            continue
        for cell in column.filter(pc.match_substring_regex(column, r"[\r\n]")).to_pylist():
            lines = cell.splitlines()[1:]
            whole_rows = sum(line.count(separator) >= len(header) - 1 for line in lines)
            # Prose has a few commas and many spaces, so lines of it can pass for the rows of a narrow table.
            has_rows = separator != " " and len(header) > 2 and whole_rows >= max(len(lines) - 1, 1 + (len(header) < 5))
            tail = cell.rpartition('"')[2]
            if has_rows or (tail.strip() and data.endswith(f'"{tail}'.encode())):
                raise InputError(
                    f"{_UNCLOSED} in column {quoted(name)}, at {quoted(cell, 30)}, so that the rows after it run "
                    "together. Remove or close it."
                )


def _has_breaks(column: pa.ChunkedArray) -> bool:
    texts = (chunk.buffers()[2] for chunk in column.chunks)
    return any(b"\n" in text or b"\r" in text for text in (text.to_pybytes() for text in texts if text))


def _empty_rows(columns: list[pa.ChunkedArray]) -> Mask:
    is_empty = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        if not is_empty.any():
            break
        rest = pc.utf8_trim_whitespace(column.filter(is_empty))
        is_empty[is_empty] = np.asarray(pc.equal(rest, ""), dtype=bool)
    return is_empty
