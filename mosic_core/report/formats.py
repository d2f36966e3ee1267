"""How numbers are written for clinicians: effects on an event in percentage points, and a true minus sign."""

import math

from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.overview import Question
from mosic_core.evidence.subgroup.risks import NumberNeeded, Ratio
from mosic_core.limits.check import LimitCheck

TOO_FEW = "too few to estimate"


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with a true minus sign and no exponent for any ordinary size."""
    if value == 0:
        return "0"
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{places}f}" if 1e-5 <= abs(value) < 1e12 else f"{value:.{digits}g}"
    return (text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text).replace("-", "−")


def percent(share: float, places: int = 1) -> str:
    return f"{100 * share:.{places}f}%".replace("-", "−")


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def scale(question: Question) -> float:
    """What an effect is multiplied by when it is shown."""
    return 100.0 if question.binary else 1.0


def unit(question: Question) -> str:
    return "percentage points" if question.binary else question.unit or f"units of {question.outcome}"


def amount(value: float, question: Question, signed: bool = True) -> str:
    """An effect as a bare number in `unit`. One that is not zero never reads as zero, since verdicts turn on it."""
    size = abs(value) * scale(question)
    text = number(size) if not question.binary else f"{size:.1f}" if size >= 0.05 else number(size, 1)
    return ("−" if value < 0 else "+") + text if signed and value else text


def interval(effect: Estimate | None, question: Question) -> str:
    """Such as "−8.1 (−12.2 to −4.0)"."""
    if effect is None:
        return TOO_FEW
    return f"{amount(effect.estimate, question)} ({span(effect, question)})"


def span(effect: Estimate, question: Question) -> str:
    return f"{amount(effect.low, question)} to {amount(effect.high, question)}"


def level(outcome: Estimate, question: Question) -> str:
    """One arm's risk or mean, with its interval. A weighted risk can stray outside 0 to 1, and is shown inside."""
    values = (outcome.estimate, outcome.low, outcome.high)
    return "{} ({} to {})".format(*(percent(min(max(v, 0), 1)) if question.binary else number(v, 4) for v in values))


def ratio(risk_ratio: Ratio | None) -> str:
    if risk_ratio is None:
        return "too few events"
    return "{} ({} to {})".format(*(f"{value:.2f}" if value < 1000 else "over 1,000" for _, value in risk_ratio))


def number_needed(needed: NumberNeeded) -> str:
    """Such as "8 to benefit (6 to 14)", or "50 to benefit (33 to harm, through ∞, to 15 to benefit)"."""

    def count(value: float | None) -> str:
        return "∞" if value is None else f"{math.ceil(round(abs(value), 6)):,}"

    def named(value: float | None) -> str:
        return "∞" if value is None else f"{count(value)} to {'benefit' if value > 0 else 'harm'}"

    if needed.worst and needed.best and needed.worst * needed.best > 0:
        fewest, most = sorted((needed.worst, needed.best), key=abs)
        return f"{named(needed.estimate)} ({count(fewest)} to {count(most)})"
    return f"{named(needed.estimate)} ({named(needed.worst)}, through ∞, to {named(needed.best)})"


def limit_value(check: LimitCheck, value: float | None) -> str:
    """A value of the limit's statistic, with as many digits as it takes to tell it from the bound."""
    if value is None:
        return "no known values"
    for extra in range(6):
        close = (bound for bound in (check.low, check.high) if bound is not None and not math.isclose(bound, value))
        if all(_statistic(check, bound, extra) != _statistic(check, value, extra) for bound in close):
            break
    return _statistic(check, value, extra)


def limit_bound(check: LimitCheck) -> str:
    if check.statistic == "exclude":
        return "nobody"
    low, high = (
        None
        if bound is None
        else f"{number(100 * bound, 6)}%"
        if check.statistic not in ("mean", "sum")
        else number(bound, 6)
        for bound in (check.low, check.high)
    )
    bound = f"{low} to {high}" if low and high else f"at most {high}" if high else f"at least {low}"
    return f"{bound}, prorated" if check.statistic == "sum" else bound


def _statistic(check: LimitCheck, value: float, extra: int) -> str:
    return percent(value, 1 + extra) if check.statistic not in ("mean", "sum") else number(value, 3 + extra)
