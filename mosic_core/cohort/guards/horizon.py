"""Whether enough patients are followed to the horizon to say what the risk is by then."""

from dataclasses import dataclass

import numpy as np

from mosic_core.cohort.guards.sufficiency import named_arms
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import counted
from mosic_core.reading.table import Note
from mosic_core.reading.values.meanings import number_label
from mosic_core.settings import Fix, OpenQuestion

LEAST_FOLLOWED = 0.05  # below this each patient who is left stands for more than twenty
THINLY_FOLLOWED = 0.1
WELL_FOLLOWED = 0.2
_FEWEST_LEFT = 5
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, eq=False)
class _FollowUp:
    """Kaplan-Meier curves, each value being that just before a time, with one more for after the last."""

    times: Floats
    at_risk: Floats
    followed: Floats  # the chance of not having been lost; an event is no loss
    event_free: Floats

    @classmethod
    def of(cls, time: Floats, ended: Mask) -> "_FollowUp":
        times, step, leaving = np.unique(time, return_inverse=True, return_counts=True)
        at_risk, events = leaving[::-1].cumsum()[::-1], np.bincount(step, ended)
        stay = 1 - (leaving - events) / np.maximum(at_risk - events, 1)
        curves = (np.append(1.0, np.cumprod(chance)) for chance in (stay, 1 - events / at_risk))
        return cls(times, np.append(at_risk, 0.0), *curves)

    def at(self, horizon: float) -> tuple[int, float]:
        step = np.searchsorted(self.times, horizon)
        return int(self.at_risk[step]), float(self.followed[step])

    def supports(self, horizon: float, least: float) -> bool:
        step = np.searchsorted(self.times, horizon)
        enough = (self.followed >= least) & ((self.at_risk >= _FEWEST_LEFT) | (self.followed >= 0.5))
        # Once nearly everybody has had an event, later losses hide next to nothing.
        return bool(enough[step] or self.event_free[np.argmin(enough)] <= _NEGLIGIBLE)


def check_horizon(cohort: Cohort) -> list[Note | OpenQuestion]:
    horizon = cohort.roles.horizon
    if cohort.time is None or horizon is None:
        return []
    ended = (cohort.outcome == 1) | (False if cohort.competing is None else cohort.competing)
    arms = {arm: _FollowUp.of(cohort.time[rows], ended[rows]) for rows, arm in named_arms(cohort)}
    thin = [arm for arm, curves in arms.items() if not curves.supports(horizon, THINLY_FOLLOWED)]
    if not thin:
        return []
    arm = min(thin, key=lambda arm: (arms[arm].supports(horizon, LEAST_FOLLOWED), arms[arm].at(horizon)))
    left, followed = arms[arm].at(horizon)
    seen = (
        f"Only {counted(left, 'patient')} of the {arm} reached the horizon of {horizon:g}: "
        f"{followed:.1%} were followed that long, allowing for those who had an event."
        if left
        else f"Nobody in the {arm} was followed to the horizon of {horizon:g}: the longest time is "
        f"{arms[arm].times[-1]:g}."
    )
    offer = _supported(list(arms.values()), horizon)
    example = f", such as {offer}" if offer else ""
    remedy = f"Choose an earlier horizon{example}, in the same unit as the time column (--horizon)."
    fixes = (Fix(label=f"Use a horizon of {offer}", setting="horizon", value=offer),) if offer else ()
    if arms[arm].supports(horizon, LEAST_FOLLOWED):
        return [Note(f"{seen} The risk by then rests on few. {remedy}", "warning", cohort.roles.time, "horizon", fixes)]
    return [OpenQuestion(f"{seen} The risk by then cannot be estimated. {remedy}", *fixes)]


def _supported(arms: list[_FollowUp], horizon: float) -> str | None:
    """The latest round time before the horizon that is well followed in both arms."""
    longest = min(horizon, *(float(arm.times[-1]) for arm in arms))
    if longest <= 0:
        return None
    power = int(np.floor(np.log10(longest)))
    steps = (9, 8, 7, 6, 5, 4, 3, 2.5, 2, 1.5, 1)
    for time in (float(f"{step}e{exponent}") for exponent in range(power, power - 4, -1) for step in steps):
        if time <= longest and all(arm.supports(time, WELL_FOLLOWED) for arm in arms):
            return number_label(time)
    return None
