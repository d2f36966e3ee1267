"""A file that describes the columns: REDCap's data dictionary, or a table of column, label, unit, kind and values."""

import html
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

from mosic_core.common.phrases import listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.formats.any_file import read_file
from mosic_core.reading.names import words_of
from mosic_core.reading.table import label_key
from mosic_core.reading.values.cells import distinct_cells
from mosic_core.reading.values.meanings import tidy
from mosic_core.reading.values.units import split_heading, unit_named
from mosic_core.settings import ColumnSetting, Reading

_Kind = Literal["number", "category", "date"]
_HEADINGS = {
    "column": r"(column|variable|var|field|variable field)( ?name)?|name",
    "label": r"((variable|column|field) )?label|description",
    "unit": r"units?",
    "kind": r"kind|(data )?type",
    "values": r"values|value labels|codes|levels|(select )?choices.*",
    "widget": r"field type",
    "note": r"field note",
    "validation": r"text validation type.*",
}
_KINDS: dict[_Kind, str] = {
    "number": r"num(ber|eric|erical)?s?|continuous|int(eger)?|float|double|decimal|real|count|scale|ordinal",
    "category": r"categor(y|ies|ical)|nominal|factor|text|string|char(acter)?|code",
    "date": r"date|time|date ?time|timestamp",
}
_LEFT_OPEN = r"|binary|bool(ean)?|logical|yes ?/? ?no|id|identifier"
_WIDGET_VALUES = {"yesno": (("0", "No"), ("1", "Yes")), "truefalse": (("0", "False"), ("1", "True"))}
_CODE = r"[-+]?[\w.]+"


def with_dictionary(reading: Reading, source: str | Path | bytes) -> Reading:
    """The reading with the dictionary's content in `columns`, and no path. What it already says of a column stays."""
    try:
        described = [setting for row in _rows(source) if row["column"] for setting in _settings(row)]
    except InputError as error:
        raise InputError(f"The dictionary cannot be used. {error}") from None
    merged = {setting.name: setting for setting in described}
    by_key = {label_key(name): name for name in merged}
    for own in reading.columns:
        beneath = merged.pop(own.name if own.name in merged else by_key.get(label_key(own.name), ""), own)
        merged[own.name] = beneath.but(**own.model_dump(exclude_defaults=True))
    return reading.but(dictionary=None, columns=tuple(merged.values()))


def _rows(source: str | Path | bytes) -> list[dict[str, str]]:
    found: dict[str, list[str]] = {}
    columns = read_file(source, Reading()).columns
    for column in columns:
        heading = " ".join(words_of(column.name))
        if field := next((field for field, pattern in _HEADINGS.items() if re.fullmatch(pattern, heading)), None):
            distinct = distinct_cells(column.cells)
            texts = distinct.texts.take(distinct.codes).to_pylist()
            found.setdefault(field, ["" if text in ("nan", "NA") and field != "column" else text for text in texts])
    if "column" not in found or len(found) < 2:
        raise InputError(
            f"Its columns are {listed(column.name for column in columns)}. It needs one called column, and any of "
            "label, unit, kind and values; or use REDCap's data dictionary."
        )
    rows = zip(*found.values(), strict=True)
    return [dict.fromkeys(_HEADINGS, "") | dict(zip(found, row, strict=True)) for row in rows if row[0] != "nan"]


def _settings(row: Mapping[str, str]) -> Iterator[ColumnSetting]:
    name, widget = row["column"], row["widget"].lower()
    if not widget:
        label, unit = (row["label"], row["unit"]) if row["unit"] else split_heading(row["label"])
        values = _values(name, row["values"])
        yield ColumnSetting(
            name=name, label=label or None, unit=unit or None, kind=_kind(name, row["kind"]), values=values
        )
        return
    label, unit = split_heading(_plain(row["label"]).removesuffix(":"))
    choices = _values(name, row["values"]) if widget in ("radio", "dropdown", "select", "checkbox") else ()
    if widget == "checkbox":  # REDCap exports a column of 0 and 1 for each box
        for code, choice in choices:
            yield ColumnSetting(
                name=f"{name}___{re.sub(r'[-.]', '_', code.lower())}", label=f"{label}: {_plain(choice)}"
            )
    elif widget != "descriptive":
        is_number = widget in ("calc", "slider") or re.match("int|number|float", row["validation"])
        yield ColumnSetting(
            name=name,
            label=label or None,
            unit=unit or unit_named(row["note"].strip("()[]").removeprefix("in ")),
            kind="date" if row["validation"].startswith("date") else "number" if is_number else None,
            values=_WIDGET_VALUES.get(widget, tuple((code, _plain(choice)) for code, choice in choices)),
        )


def _kind(name: str, text: str) -> _Kind | None:
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, text.lower())), None)
    if kind is None and not re.fullmatch(_LEFT_OPEN, text.lower()):
        raise InputError(
            f"It gives {quoted(name)} the kind {quoted(text)}. Write number, category or date, or nothing."
        )
    return kind


def _values(name: str, text: str) -> tuple[tuple[str, str], ...]:
    """From "0=No; 1=Yes", "0 = No, 1 = Yes" or REDCap's "0, No | 1, Yes". A list of words or a range labels nothing."""
    for mark in ("=", ":", ","):
        if re.match(rf"{_CODE} ?{mark}(?!\d+$)", text) and (mark != "," or re.search(r"\||^-?\d+, ?[^\d\s]", text)):
            between = (
                r"\|" if "|" in text else rf"[;,](?= ?{_CODE} ?{mark})|(?<![;,]) (?=-?\d+ ?=)" if mark != "," else ";"
            )
            items = [item.partition(mark) for item in re.split(between, text.rstrip(";|")) if item.strip()]
            if not all(found and label.strip() for _, found, label in items):
                raise InputError(f'It gives {quoted(name)} the values {quoted(text)}. Write them as "0=No; 1=Yes".')
            return tuple((code.strip(), label.strip()) for code, _, label in items)
    return ()


def _plain(text: str) -> str:
    """REDCap keeps the formatting of a label as HTML."""
    return tidy(html.unescape(re.sub(r"</?(?:div|span|p|br|b|i|u|em|strong|font|h\d)\b[^<>]*>", " ", text)))
