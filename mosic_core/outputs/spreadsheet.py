"""The one writer of exported CSV files, in which no name or value can become a spreadsheet formula."""

import re
from typing import Any

import pandas as pd

# A spreadsheet set to another language also starts a new cell after a semicolon or a tab, even inside quotes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 without the index. Text that would start a formula gets an apostrophe; numbers stay numbers."""
    columns = {
        place: column if column.dtype.kind in "iufb" else column.astype(object).map(_as_text, na_action="ignore")
        for place, (_, column) in enumerate(frame.reset_index(drop=True).items())
    }
    header = [_as_text(name) for name in frame.columns]
    return pd.DataFrame(columns).to_csv(index=False, header=header, lineterminator="\n").encode("utf-8", "replace")


def _as_text(value: Any) -> str:
    text = re.sub(r"\r\n?", "\n", str(value))
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
