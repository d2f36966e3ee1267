"""Choosing fonts for any script, and measuring and wrapping text before it is drawn. Sizes are in points."""

import re
from contextlib import suppress
from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

from mosic_core.report.characters import printable

PREFERRED = ("Arial", "Liberation Sans", "DejaVu Sans")  # journals ask for the first; the last comes with matplotlib
_USUAL = ("sans-serif", "DejaVu Sans")
_BREAK = re.compile(r"(?<![≤≥<>=]) ")  # a threshold stays on one line with its sign


def families(text: str) -> list[str]:
    """The usual fonts, then any of this computer's that has letters which they lack."""
    others = (_family_with(letter) for letter in text if not letter.isascii())
    return list(dict.fromkeys([*_USUAL, *filter(None, others)]))


def can_draw(text: str) -> bool:
    return all(letter.isascii() or _family_with(letter) for letter in text)


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(letter, bold) for letter in text)


def wrapped(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Broken at spaces, and inside a word only if it is longer than a line."""
    lines: list[str] = []
    for word in _BREAK.split(printable(text)):
        if lines and width_of(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
            continue
        while len(word) > 1 and width_of(word, size, bold) > width:
            cut = _fitting(word, width, size, bold)
            cut = word.rfind(" ", 1, cut + 1) if " " in word[1 : cut + 1] else cut
            lines.append(word[:cut])
            word = word[cut:].lstrip()
        lines.append(word)
    return lines


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """Cut in the middle, because names often differ only at the end."""
    text = printable(text)
    if width_of(text, size, bold) <= width:
        return text
    end = text[len(text) - _fitting(text[::-1], 0.4 * width, size, bold) :]
    return f"{text[: _fitting(text, width - width_of(f'…{end}', size, bold), size, bold)]}…{end}"


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """How many of the first letters fit; at least one."""
    for count, letter in enumerate(text):
        width -= size * _advance(letter, bold)
        if width < 0:
            return max(count, 1)
    return len(text)


@lru_cache(maxsize=10_000)
def _advance(letter: str, bold: bool) -> float:
    """In ems. A letter of another font is taken to be square, which few exceed."""
    font = _main_font(bold)
    if not font.get_char_index(ord(letter)):
        return 1.15
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


@cache
def _main_font(bold: bool) -> FT2Font:
    installed = {font.name for font in fontManager.ttflist}
    family = next(name for name in PREFERRED if name in installed)
    font = FT2Font(findfont(FontProperties(family=family, style="normal", weight="bold" if bold else "normal")))
    font.set_size(100, 72)
    return font


@lru_cache(maxsize=10_000)
def _family_with(letter: str) -> str | None:
    if _main_font(False).get_char_index(ord(letter)):
        return _USUAL[0]
    upright = (font for font in fontManager.ttflist if font.style == "normal" and "Last" not in font.name)
    for font in sorted(upright, key=lambda font: (font.name != _USUAL[1], font.name, font.fname)):
        if ord(letter) in _letters_of(font.fname):
            return font.name
    return None


@cache
def _letters_of(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # a font that was removed, or that FreeType cannot read
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()
