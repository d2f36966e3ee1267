"""Names of columns and sheets: make them usable, and find the one that the user means."""

import re
from collections.abc import Sequence

from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.reading.table import Note, label_key
from mosic_core.reading.values.meanings import tidy
from mosic_core.settings import Fix, OpenQuestion


def unique_names(titles: Sequence[str]) -> tuple[list[str], list[Note]]:
    """Tidy names. An empty one becomes "column_3", and a second "age" becomes "age_2"."""
    tidied = [tidy(title) for title in titles]
    taken = set(tidied)
    names: dict[str, str] = {}
    for place, title in enumerate(tidied, start=1):
        name = title
        if not title or title in names:
            stem, number = (title, 2) if title else ("column", place)
            while (name := f"{stem}_{number}") in taken:
                number += 1
            taken.add(name)
        names[name] = title
    notes = [
        Note(
            f"More than one column is called {quoted(title)}. The first keeps the name, and a later one became "
            f"{quoted(name)}: check which you mean.",
            "warning",
            name,
            "name",
        )
        for name, title in names.items()
        if title and name != title
    ]
    if unnamed := [name for name, title in names.items() if not title]:
        notes.append(Note(f"Named {counted(len(unnamed), 'column')} that had no name: {listed(unnamed)}.", kind="name"))
    return list(names), notes


def find_name(wanted: str, names: Sequence[str]) -> str | None:
    """The name itself, or the only one that differs from it just in case or spacing."""
    if (wanted := tidy(wanted)) in names:
        return wanted
    alike = [name for name in names if label_key(name) == label_key(wanted)]
    return alike[0] if len(alike) == 1 else None


def find_column(wanted: str, names: Sequence[str], role: str) -> str:
    if (name := find_name(wanted, names)) is not None:
        return name
    raise InputError(f"There is no column {quoted(wanted)} ({role}). {did_you_mean(wanted, names, 'columns')}")


def choose_sheet(names: Sequence[str], wanted: str | None, what: str) -> str:
    if not names:
        raise InputError("The workbook is empty. Choose a file with a row of column names and one row per patient.")
    if wanted is None:
        if len(names) == 1:
            return names[0]
        fixes = (Fix(label=f"Read {quoted(name)}", setting="sheet", value=name) for name in names)
        raise OpenQuestion(
            f"The file has several {what}s with data: {listed(names, 20)}. Choose one (--sheet).", *fixes
        )
    if (name := wanted if wanted in names else find_name(wanted, names)) is None:
        raise InputError(f"The file has no {what} {quoted(wanted)}. Choose one of {listed(names, 20)} (--sheet).")
    return name


def words_of(name: str) -> list[str]:
    """The lower-case words of a name such as "admitDate_2"."""
    return re.findall(r"[^\W\d_]+|\d+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
