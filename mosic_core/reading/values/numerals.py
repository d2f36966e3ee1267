"""Numbers as people write them: decimal commas, thousands separators, "> 89", "45%"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import quoted
from mosic_core.settings import Fix, OpenQuestion

MARK_NAMES = {".": "point", ",": "comma"}
MARK_FIXES = tuple(
    Fix(label=f"The decimal mark is a {name}", setting="decimal", value=mark) for mark, name in MARK_NAMES.items()
)
_OTHER_MARK = {".": ",", ",": "."}
_BOUND = r"^(?:<=|>=|=<|=>|[<>≤≥]) ?|\+$"
_UNIT = r"^[$€£¥] ?| ?[%$€£¥]$"


def _pattern(mark: str) -> str:
    point, group = re.escape(mark), re.escape(_OTHER_MARK[mark])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+)|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return rf"^[+-]?(?:(?:\d+|{grouped})(?:{fraction})?|{point}\d+)(?:[eE][+-]?\d{{1,3}})?$"


_PATTERNS = {mark: _pattern(mark) for mark in MARK_NAMES}
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()), re.ASCII)


def looks_like_number(text: str) -> bool:
    return _ANY_NUMBER.match(text) is not None


def matches(texts: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(texts, pattern).fill_null(False), dtype=bool)


@dataclass(frozen=True)
class Convention:
    """What is known about the file's decimal mark."""

    chosen: str | None
    seen: frozenset[str]
    separator: str | None

    @classmethod
    def of(cls, samples: Iterable[pa.Array], chosen: str | None, separator: str | None) -> "Convention":
        seen: set[str] = set()
        for sample in samples:
            if chosen is None and matches(sample, r"\d[.,]\d").any():
                numerals = Numerals(sample)
                if numerals.is_number.mean() > 0.5:
                    seen |= numerals.proven_marks()
        return cls(chosen, frozenset(seen), separator)

    @property
    def mark(self) -> str | None:
        """The decimal mark of the file as a whole, if it has one."""
        return self.chosen or (next(iter(self.seen)) if len(self.seen) == 1 else None)


class Numerals:
    """Some texts, each read both with a decimal point and with a decimal comma."""

    def __init__(self, texts: pa.Array, only_mark: str | None = None) -> None:
        self.texts = texts
        bare = pc.replace_substring(texts, "−", "-")
        self.is_bound, self.has_unit = matches(bare, _BOUND), matches(bare, _UNIT)
        for present, pattern in ((self.is_bound, _BOUND), (self.has_unit, _UNIT)):
            if present.any():
                bare = pc.replace_substring_regex(bare, pattern, "")
        self._bare = bare
        self._fits = {mark: matches(bare, _PATTERNS[mark]) & (only_mark in (None, mark)) for mark in MARK_NAMES}
        self.is_number = self._fits["."] | self._fits[","]
        self.is_bound &= self.is_number
        self.has_unit &= self.is_number
        self.is_ambiguous = self._fits["."] & self._fits[","] & matches(bare, "[.,]")

    def proven_marks(self) -> set[str]:
        """The decimal marks of those numbers that can be read in one way only."""
        return {mark for mark, other in _OTHER_MARK.items() if (self._fits[mark] & ~self._fits[other]).any()}

    def settle_mark(self, column: str, convention: Convention) -> tuple[str, str | None]:
        """The decimal mark for texts such as "1,234", and the doubt that remains about this column."""
        proven = self.proven_marks()
        if convention.chosen:
            return convention.chosen, None
        if not self.is_ambiguous.any():
            mixed = len(proven) == 2 or ("," in proven and "." in convention.seen)
            doubt = "has decimal commas, though the file also has decimal points; both were read as decimal marks"
            return "," if proven == {","} else ".", doubt if mixed else None
        if len(proven) == 1:
            return proven.pop(), None
        if not proven and convention.mark:
            return convention.mark, None
        doubtful = self.texts.filter(self.is_ambiguous)
        commas = doubtful.filter(matches(doubtful, ","))
        example = quoted((commas if len(commas) else doubtful)[0].as_py())
        if not len(commas) and convention.separator != ";":
            usual = convention.separator in (",", None) and not proven and "," not in convention.seen
            return ".", None if usual else f"has numbers such as {example}, whose point was read as a decimal mark"
        if convention.separator == "," and not proven and not convention.seen:
            return ".", f"has numbers such as {example}, whose comma was read as a thousands separator"
        raise OpenQuestion(
            f"Column {quoted(column)} has numbers such as {example}, and the file does not show whether that mark "
            'separates decimals or thousands. Set the decimal mark to "." or "," (--decimal).',
            *MARK_FIXES,
        )

    def values(self, mark: str) -> Floats:
        """Exact values, NaN for what is not a number."""
        values = np.full(len(self.texts), np.nan)
        for each in (_OTHER_MARK[mark], mark):
            fits = self._fits[each]
            digits = pc.replace_substring_regex(self._bare.filter(fits), f"[{_OTHER_MARK[each]} '’]|^\\+", "")
            digits = pc.replace_substring(digits, ",", ".")
            values[fits] = np.asarray(digits.cast(pa.float64()))
            bounds = self.is_bound & fits
            pairs = zip(self.texts.filter(bounds).to_pylist(), digits.filter(bounds[fits]).to_pylist(), strict=True)
            values[bounds] = [_just_beyond(text, number) for text, number in pairs]
        return values


def _just_beyond(text: str, digits: str) -> float:
    """One step in the last digit past a strict bound, so that "> 89" passes the test `age > 89`."""
    bound = Decimal(digits)
    if text[0] not in "<>" or text[1] == "=":
        return float(bound)
    step = Decimal(1).scaleb(int(bound.as_tuple().exponent))
    if text[0] == ">":
        return float(bound + step)
    return float(bound / 2 if bound == step else bound - step)  # below a detection limit is not yet zero
