"""Output that shows users' text as it is, on any terminal."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from mosic_core.common.progress import Progress, silent

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # a cell could otherwise send commands to the terminal
_IN_ASCII = {
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "α": "alpha",
    "∞": "infinity",
    "“": '"',
    "”": '"',
    "…": "...",
    "±": "+/-",
    "≠": "!=",
    "×": "x",
    "’": "'",
    "—": "-",
    "→": "->",
}


def say(text: str) -> None:
    _write(text, sys.stdout)


def complain(text: str) -> None:
    _write(text, sys.stderr)


def warn(text: str) -> None:
    complain(f"Warning: {text}")


@contextmanager
def progress_bar(unwatched: Progress = silent) -> Iterator[Progress]:
    """On standard error, and only where someone is watching."""
    if not sys.stderr.isatty():
        yield unwatched
        return
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda fraction, activity: bar.update(task, completed=fraction, description=activity)


def _write(text: str, stream: TextIO) -> None:
    text, encoding = _CONTROLS.sub(" ", text), getattr(stream, "encoding", None) or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(str.maketrans(_IN_ASCII))
    print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
