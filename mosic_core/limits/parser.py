"""The limit language, by recursive descent. The text is parsed and never evaluated as code.

limit     = "exclude" "(" either ")" | statistic bounds
statistic = ("share" | "risk" | "excess") "(" either ")" | ("mean" | "sum") "(" column ")"
bounds    = ("<=" | ">=" | "<" | ">") number | "between" number "and" number
either    = both {"or" both}
both      = factor {"and" factor}
factor    = "not" factor | "(" either ")" | column test
test      = relation value | ["not"] "in" "(" value {"," value} ")" | "is" ["not"] "missing"
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NoReturn, cast, get_args

from mosic_core.errors import InputError
from mosic_core.limits.conditions import ORDERINGS, Compare, Condition, IsMissing, Joined, Not, OneOf, Value
from mosic_core.limits.limit import Limit, Statistic

MAX_LENGTH = 1000
MAX_CONDITION_LENGTH = 20_000  # room for every path of a deep tree
MAX_NESTING = 20

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_WORD = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""(?P<number>{_NUMBER}(?![\w.])(?:\s*%)?) | (?P<word>{_WORD}) | (?P<name>`(?:[^`]|``)+`)
    | (?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”) | (?P<sign><=|>=|==|!=|<>|[<>=≤≥≠(),]) | (?P<other>\S+)""",
    re.VERBOSE,
)
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "=": "=="}
_KEYWORDS = {"and", "or", "not", "in", "is", "missing", "between"}
_EXAMPLES = {"limit": "share(gcs < 6) <= 5%", "condition": 'age >= 18 and sex == "Female"'}
_STRICTLY = 1e-9  # how far "<" stays inside its bound


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str


@lru_cache(maxsize=256)
def parse_limit(text: str) -> Limit:
    if len(text) > MAX_LENGTH:
        raise InputError(f"A limit has {len(text):,} characters; at most {MAX_LENGTH:,} are read. Split it up.")
    return _Parser(text.strip()).limit()


@lru_cache(maxsize=256)
def parse_condition(text: str) -> Condition:
    """A condition by itself, as for eligibility or a subgroup of the user's own."""
    if len(text) > MAX_CONDITION_LENGTH:
        raise InputError(f"A condition has {len(text):,} characters; at most {MAX_CONDITION_LENGTH:,} are read.")
    return _Parser(text.strip(), "condition").condition()


def quote_column(name: str) -> str:
    """The column's name as it is written in a limit."""
    plain = re.fullmatch(_WORD, name) and name.lower() not in _KEYWORDS
    return name if plain else "`" + name.replace("`", "``") + "`"


def quote_text(label: str) -> str:
    return '"' + label.replace('"', '""') + '"'


class _Parser:
    def __init__(self, text: str, what: str = "limit") -> None:
        self.text, self.what = text, what
        self.tokens = [_Token(str(match.lastgroup), match[0]) for match in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", ""))
        self.position = 0

    def limit(self) -> Limit:
        word = self.accept(*get_args(Statistic)) or self.expected("share, mean, sum, risk, excess or exclude")
        self.require("(")
        subject = self.column() if word in ("mean", "sum") else self.either(0)
        self.require(")")
        low, high = (None, 0.0) if word == "exclude" else self.bounds(word)
        if self.next.kind != "end":
            self.expected("the end of the limit")
        return Limit(self.text, cast(Statistic, word), subject, low, high)

    def condition(self) -> Condition:
        condition = self.either(0)
        if self.next.kind != "end":
            self.expected("“and”, “or” or the end of the condition")
        return condition

    def bounds(self, statistic: str) -> tuple[float | None, float | None]:
        def bound() -> float:
            number = self.number()
            if statistic == "excess" and not -1 <= number <= 1:
                self.refuse(f"an excess risk lies within ±100%, and {number:g} does not. For a percentage, add %")
            if statistic in ("share", "risk") and not 0 <= number <= 1:
                self.refuse(f"a share lies between 0% and 100%, and {number:g} does not. For a percentage, add %")
            return number

        relation = self.accept("between", *ORDERINGS) or self.expected("<=, >= or between")
        first = bound()
        if relation == "between":
            self.require("and")
            second = bound()
            if first > second:
                self.refuse("the bounds are the wrong way round. Put the lower one first")
            return first, second
        nudge = 0.0 if "=" in relation else _STRICTLY * (abs(first) or 1.0)
        return (None, first - nudge) if "<" in relation else (first + nudge, None)

    def either(self, depth: int) -> Condition:
        return self.joined("or", lambda: self.joined("and", lambda: self.factor(depth)))

    def joined(self, word: Literal["and", "or"], part: Callable[[], Condition]) -> Condition:
        parts = [part()]
        while self.accept(word):
            parts.append(part())
        return parts[0] if len(parts) == 1 else Joined(word, tuple(parts))

    def factor(self, depth: int) -> Condition:
        if depth > MAX_NESTING:
            self.refuse(f"it is nested more than {MAX_NESTING} deep. Remove some brackets")
        if self.accept("not"):
            return Not(self.factor(depth + 1))
        if self.accept("("):
            inner = self.either(depth + 1)
            self.require(")")
            return inner
        return self.test(self.column())

    def test(self, column: str) -> Condition:
        if relation := self.accept(*ORDERINGS):
            return Compare(column, relation, self.number(percent=False))
        test: Condition
        if relation := self.accept("==", "!="):
            negated, test = relation == "!=", OneOf(column, (self.value(),))
        elif self.accept("is"):
            negated, test = bool(self.accept("not")), IsMissing(column)
            self.require("missing")
        else:
            negated = bool(self.accept("not"))
            if not self.accept("in"):
                self.expected(f"a comparison after “{column}” (a name with spaces goes in `backticks`)")
            self.require("(")
            values = [self.value()]
            while self.accept(","):
                values.append(self.value())
            self.require(")")
            test = OneOf(column, tuple(values))
        return Not(test) if negated else test

    def column(self) -> str:
        if self.next.kind == "name":
            return self.take()[1:-1].replace("``", "`")
        if self.next.kind != "word" or self.next.text.lower() in _KEYWORDS:
            self.expected("a column's name (in `backticks` if it has spaces or signs)")
        return self.take()

    def value(self) -> Value:
        if self.next.kind == "number":
            return Value(self.next.text, self.number(percent=False))
        if word := self.accept("true", "false"):
            return Value(word, float(word == "true"))
        if self.next.kind != "text":
            self.expected('a number, or a category in "quotes"')
        quoted = self.take()
        text = quoted[1:-1].replace(quoted[0] * 2, quoted[0])
        is_number = re.fullmatch(_NUMBER, text) and math.isfinite(float(text))
        return Value(text, float(text) if is_number else None)

    def number(self, percent: bool = True) -> float:
        if self.next.kind != "number":
            self.expected("a number")
        text = self.take()
        if text.endswith("%") and not percent:
            self.refuse(f"“{text}” could mean two things here. Write the number as the column holds it, without %")
        number = float(Decimal(text.rstrip("%").strip()) / 100) if text.endswith("%") else float(text)
        if abs(number) > 1e100:
            self.refuse(f"{text} is too large. Use a smaller number")
        return number

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> str:
        self.position += 1
        return self.tokens[self.position - 1].text

    def accept(self, *options: str) -> str | None:
        text = _SPELLINGS.get(self.next.text, self.next.text.lower())
        if text not in options:
            return None
        self.take()
        return text

    def require(self, option: str) -> None:
        if not self.accept(option):
            self.expected(f"“{option}”")

    def expected(self, wanted: str) -> NoReturn:
        found = "nothing more" if self.next.kind == "end" else f"“{self.next.text}”"
        self.refuse(f"expected {wanted} but found {found}. A {self.what} looks like: {_EXAMPLES[self.what]}")

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"The {self.what} “{self.text}” cannot be read: {reason}.")
