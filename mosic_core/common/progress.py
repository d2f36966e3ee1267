"""How long work reports its progress, and how it is cancelled."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the fraction done and what is happening. It may raise Cancelled to stop the work.
Progress: TypeAlias = Callable[[float, str], None]


class Cancelled(Exception):
    """Raised by a progress callback to abandon the work."""


def silent(fraction: float, activity: str) -> None:
    """The callback for callers who do not watch."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a step that fills `start` to `end` of the whole."""
    return lambda fraction, activity: progress(start + (end - start) * fraction, activity)
