"""Small pieces of the sentences in notes and errors."""

from collections.abc import Iterable


def quoted(text: object, longest: int = 60) -> str:
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= longest else f'"{shown[: longest - 1]}…"'


def listed(texts: Iterable[object], most: int = 8) -> str:
    items = list(texts)
    shown = ", ".join(quoted(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: float, noun: str) -> str:
    return f"{int(count):,} {noun}" if count == 1 else f"{int(count):,} {noun}s"
