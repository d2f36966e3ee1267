"""Whether a hard rule keeps a limit on a sample."""

from typing import Literal

from mosic_core.common.arrays import Ints, Mask
from mosic_core.limits.limit import Measure, Statistic
from mosic_core.settings import Frozen

Status = Literal["met", "within sampling error", "broken"]

_ROUNDING = 1e-12  # relative; the mean of equal numbers can exceed them in the last digit
_SAMPLING_ERRORS = 1.96


class LimitCheck(Frozen):
    text: str
    statistic: Statistic
    value: float | None  # None when no member has a value
    low: float | None
    high: float | None
    met: bool
    status: Status
    missing: int  # members whose value is unknown


def check(measure: Measure, members: Mask, patient: Ints, sampled: bool = False) -> LimitCheck:
    """With `sampled`, the rows are a sample that the rule has not seen, so a small excess may be chance."""
    value = measure.value(members)
    status: Status = "broken"
    if value is not None:
        nearest = value if measure.low is None else max(value, measure.low)
        nearest = nearest if measure.high is None else min(nearest, measure.high)
        excess = abs(value - nearest)
        if excess <= _ROUNDING * abs(nearest):
            status = "met"
        elif sampled and excess <= _SAMPLING_ERRORS * measure.standard_error(members, patient, nearest):
            status = "within sampling error"
    return LimitCheck(
        text=measure.limit.text,
        statistic=measure.limit.statistic,
        value=value,
        low=measure.low,
        high=measure.high,
        met=status == "met",
        status=status,
        missing=int((measure.missing & members).sum()),
    )
