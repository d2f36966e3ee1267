"""The errors that users see. Each message names the cause and the remedy."""

from dataclasses import dataclass
from typing import Any


class MosicError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(MosicError):
    """A file, a setting or a limit that cannot be used as given."""


@dataclass(frozen=True)
class Remedy:
    """A way out of a clash between limits: the search settings to change, and how to say it."""

    label: str
    changes: dict[str, Any]


class LimitsError(MosicError):
    """No rule was returned, because none was found that keeps the limits.

    `impossible` is true when no rule of any kind could keep them, and false when only this search failed.
    """

    def __init__(self, message: str, impossible: bool = False, remedies: tuple[Remedy, ...] = ()) -> None:
        super().__init__(message)
        self.impossible = impossible
        self.remedies = remedies
