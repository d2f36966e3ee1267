"""The effect by quarters of baseline risk, on both scales, as the PATH statement asks (Kent et al., 2020)."""

import numpy as np
from scipy.special import chdtrc

from mosic_core.common.arrays import Floats, Mask
from mosic_core.evidence.estimates import Z_95, Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.evidence.subgroup.risks import Ratio, risks_of
from mosic_core.settings import Frozen

QUARTERS = 4
_TREND = 1.645  # standard errors: one-sided, since the direction is known beforehand


class RiskGroup(Frozen):
    n: int
    risk: float  # the mean prediction without treatment, by models that did not see these patients
    effect: Estimate | None
    ratio: Ratio | None


def risk_groups(sample: Sample, baseline: Floats, sign: int) -> tuple[RiskGroup, ...]:
    """The lowest risk first. The sample has every row of the cohort."""
    groups = []
    for members in _quarters(sample, baseline):
        effect, risks = sample.effect(members), risks_of(sample, members, sample.is_event, sign)
        risk = float(np.average(baseline[members], weights=sample.weights[members]))
        estimate, ratio = effect.interval() if effect else None, risks.ratio if risks else None
        groups.append(RiskGroup(n=int(members.sum()), risk=risk, effect=estimate, ratio=ratio))
    return tuple(groups)


def follows_risk(groups: tuple[RiskGroup, ...], overall: Estimate | None) -> bool:
    """Whether the absolute effect grows with the risk while the ratio stays about the same."""
    known = [(group.risk, group.effect, group.ratio) for group in groups if group.effect and group.ratio]
    if len(known) < QUARTERS or overall is None or not (overall.favours(1) or overall.favours(-1)):
        return False
    risks, effects, ratios = zip(*known, strict=True)
    precision = np.array([max(effect.standard_error, 1e-9) ** -2 for effect in effects])
    centred = np.array(risks) - np.average(risks, weights=precision)
    trend = (precision * centred) @ [effect.estimate for effect in effects] / np.sqrt(precision @ centred**2 + 1e-300)
    logs = np.log([ratio.estimate for ratio in ratios])
    precision = (2 * Z_95 / np.log([ratio.high / ratio.low for ratio in ratios])) ** 2
    unlike = precision @ (logs - np.average(logs, weights=precision)) ** 2  # Cochran's Q
    return bool(np.sign(overall.estimate) * trend > _TREND and chdtrc(QUARTERS - 1, unlike) > 0.05)


def _quarters(sample: Sample, baseline: Floats) -> list[Mask]:
    rows = np.random.default_rng(0).permutation(np.flatnonzero(sample.supported))  # a file's order must break no tie
    rows = rows[np.argsort(baseline[rows].round(9), kind="stable")]
    weights, quarter = sample.weights[rows], np.full(len(baseline), -1)
    quarter[rows] = QUARTERS * (weights.cumsum() - weights / 2) / weights.sum()
    return [quarter == number for number in range(QUARTERS) if (quarter == number).any()]
