"""What single values mean: missing, yes or no, and when two spellings are the same value."""

import math
import re
import string
import unicodedata

import numpy as np
import pandas as pd

from mosic_core.common.arrays import Ints
from mosic_core.reading.table import kind_of, label_key

_SPREADSHEET_ERRORS = ("#n/a", "#na", "#nv", "#null!", "#value!", "#div/0!", "#num!", "#ref!", "#name?")
MISSING_WORDS = frozenset(
    ("", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "\\n", "missing", *_SPREADSHEET_ERRORS)
)

# Missing only among numbers. Among words they can be categories: "-" beside "+", "Unknown" beside "Smoker".
PLACEHOLDERS = frozenset(
    ("-", "--", "---", "–", "—", "..", "...", "*", "nd", "n/d", "nk", "unk", "unknown", "not known", "not done")
) | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"}

_LEFT_EARLY = r"lost( to follow[- ]?up)?|ltfu|withdr(awn|ew|awal)( (of )?consent)?|dropped out|drop-?out"
_NON_ANSWER = re.compile(
    rf"{_LEFT_EARLY}|(refused?|refusal|declined?|prefer(red|s)? not)( to (answer|say|respond|state|specify))?"
    r"|(do ?n.?t|do not|does ?n.?t|does not|did ?n.?t|can.?t|cannot) (know|remember|recall|say)|not sure|unsure"
    r"|not (applicable|answered|asked|ascertained|assessed|available|collected|documented|done|known|measured"
    r"|recorded|reported|specified|stated|tested|assessable|testable|evaluable)|no (answer|data|information|reply)"
    r"|non-?response|unknown|unk|dk|n/?a|inapplicable|missing( (data|value))?|(valid |legitimate )?skip(ped)?"
    r"|untestable|unable to (assess|answer|determine)|keine angabe|weiss nicht|unbekannt|verweigert|fehlend"
    r"|ne sait pas|refus|inconnu|no sabe|no contesta|desconocido"
)
_YES = re.compile("1|true|t|yes|y|checked|ja|oui|s[íì]|sim|tak|да|是|はい|예|wahr|vrai")
_NO = re.compile("0|false|f|no|n|unchecked|nein|ne[ej]|non|não|nie|нет|否|いいえ|아니오|falsch|faux")
_INVISIBLE = dict.fromkeys(map(ord, "\x00\ufeff\u200b\u200e\u200f\u2060"))
_FULL_WIDTH = {ord(plain) + 0xFEE0: plain for plain in string.ascii_letters + string.digits + ".-"}
_RESPELLINGS = _INVISIBLE | _FULL_WIDTH
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")


def tidy(text: str) -> str:
    """Without stray or invisible spaces, and with accents, letters and digits in one Unicode form."""
    return " ".join(unicodedata.normalize("NFC", text.translate(_RESPELLINGS)).split())


def number_label(number: float) -> str:
    """The shortest text that gives the number back: "1", never "1.0"."""
    return repr(float(number) + 0.0).removesuffix(".0")


def as_number(text: str) -> float | None:
    """The number that a code typed by the user stands for, if any."""
    text = text.strip().replace("−", "-")
    if not _PLAIN_NUMBER.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def value_key(text: str) -> str:
    """Equal for values that differ only in case, spacing or the way a number is written."""
    number = as_number(text)
    return label_key(tidy(text)) if number is None else number_label(number)


def is_non_answer(label: str) -> bool:
    """Whether a value's label, such as "Refused" or "99. Don't know/Not sure", says that the value is not known."""
    words = re.sub(r"^[-\d]+[.:=)]? ?[-=]? ?|[.()\[\]]", "", label_key(label))
    return all(_NON_ANSWER.fullmatch(part) for part in re.split(r" ?(?<!\bn)[/,;] ?| or ", words))


def ends_follow_up(label: str) -> bool:
    return re.search(_LEFT_EARLY, label_key(label)) is not None


def truth_of(label: str) -> bool | None:
    key = value_key(label)
    return True if _YES.fullmatch(key) else False if _NO.fullmatch(key) else None


def coded(column: pd.Series, most: int) -> tuple[list[str], Ints] | None:
    """The values that occur, as sorted labels, and each row's place among them (-1 if missing). None past `most`."""
    if column.iloc[: 20 * most].nunique() > most:
        return None
    codes, values = pd.factorize(column, sort=True)
    if len(values) > most:
        return None
    spell = number_label if kind_of(column) == "number" else str
    return [spell(value) for value in values], np.asarray(codes)
