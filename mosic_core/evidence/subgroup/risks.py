"""The outcome with and without treatment and, for events, the risk ratio, NNT and E-values."""

import math

from mosic_core.common.arrays import Mask
from mosic_core.evidence.estimates import Z_95, Estimate, Influence
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen


class Ratio(Frozen):
    estimate: float
    low: float
    high: float


class NumberNeeded(Frozen):
    """Altman's form (BMJ 1998): positive is the number needed to benefit, negative to harm, and None is infinite.

    When `worst` is negative and `best` positive, the interval runs from harm through infinity to benefit.
    """

    estimate: float | None
    worst: float | None
    best: float | None


class EValues(Frozen):
    """How strongly, as a risk ratio, a hidden confounder must go with both treatment and outcome to explain it away."""

    estimate: float
    interval: float  # for the end of the interval that is nearer to no effect


class Risks(Frozen):
    """Had everyone in the group been treated, or nobody. For a measured outcome these are means, and the rest None."""

    treated: Estimate
    untreated: Estimate
    ratio: Ratio | None = None  # also None when an arm's risk is not above zero
    number_needed: NumberNeeded | None = None
    e_values: EValues | None = None


class GroupRisks(Frozen):
    """None means too few to estimate."""

    subgroup: Risks | None
    rest: Risks | None
    everyone: Risks | None


def group_risks(sample: Sample, members: Mask, binary: bool, sign: int) -> GroupRisks:
    groups = {"subgroup": members, "rest": ~members, "everyone": members | ~members}
    return GroupRisks(**{name: risks_of(sample, group, binary, sign) for name, group in groups.items()})


def risks_of(sample: Sample, members: Mask, binary: bool, sign: int) -> Risks | None:
    if (outcomes := sample.outcomes(members)) is None:
        return None
    untreated, treated = outcomes
    risks = Risks(treated=treated.interval(), untreated=untreated.interval())
    if not binary:
        return risks
    ratio = risk_ratio(treated, untreated)
    needed = number_needed(treated.against(untreated).interval(), sign)
    return risks.but(ratio=ratio, number_needed=needed, e_values=ratio and e_values(ratio))


def risk_ratio(treated: Influence, untreated: Influence) -> Ratio | None:
    """By the delta method on the log scale; with few events, widened as the difference's interval is."""
    if min(treated.value, untreated.value) <= 0:
        return None
    logs = [Influence(math.log(risk.value), risk.errors / risk.value, risk.degrees) for risk in (treated, untreated)]
    log = (logs[0] - logs[1]).interval()
    if any(each.is_sparse for each in (*treated.risks, *untreated.risks)):
        (top_down, top_up), (bottom_down, bottom_up) = map(_log_reaches, (treated, untreated))
        down, up = math.hypot(top_down, bottom_up), math.hypot(top_up, bottom_down)
        log = log.but(low=min(log.low, log.estimate - down), high=max(log.high, log.estimate + up))
    if max(-log.low, log.high) > math.log(1e100):  # a risk that is zero but for rounding
        return None
    return Ratio(estimate=math.exp(log.estimate), low=math.exp(log.low), high=math.exp(log.high))


def _log_reaches(risk: Influence) -> tuple[float, float]:
    low, high = risk.risks[0].wilson(Z_95)
    return math.log(risk.value / max(low, 1e-300)), math.log(high / risk.value)


def number_needed(effect: Estimate, sign: int) -> NumberNeeded:
    worst, best = sorted((sign * effect.low, sign * effect.high))
    benefits = {"estimate": sign * effect.estimate, "worst": worst, "best": best}
    return NumberNeeded(**{name: 1 / gain if abs(gain) > 1e-12 else None for name, gain in benefits.items()})


def e_values(ratio: Ratio) -> EValues:
    """VanderWeele and Ding (2017): E = RR + √(RR (RR − 1)), with a ratio below 1 inverted first."""

    def e_value(risk_ratio: float) -> float:
        strength = max(risk_ratio, 1 / risk_ratio)
        return strength + math.sqrt(strength * (strength - 1))

    return EValues(estimate=e_value(ratio.estimate), interval=e_value(min(max(1.0, ratio.low), ratio.high)))
