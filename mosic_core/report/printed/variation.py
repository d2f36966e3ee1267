"""Whether the effect varies: by quarters of baseline risk, and along a ranking by predicted benefit."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from mosic_core.common import palette
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.overview import Question
from mosic_core.evidence.subgroup.risks import Ratio
from mosic_core.evidence.whole_cohort.ranking import Ranking
from mosic_core.evidence.whole_cohort.summary import WholeCohort
from mosic_core.report import formats
from mosic_core.report.printed.marks import LEFT, dots, effect_title, guide, swatch
from mosic_core.report.printed.sheet import Sheet
from mosic_core.report.tables import quarter_names

_EVERYONE = guide(palette.MUTED, "--")
_QUARTER = dots(palette.EVERYONE, "s")


def risk_groups(sheet: Sheet, question: Question, whole: WholeCohort) -> None:
    """The absolute effect and, for an event, the risk ratio beside it."""
    groups = whole.risk_groups
    has_ratios = any(group.ratio for group in groups)
    sheet.key([("Each quarter (95% CI)", _QUARTER), ("Everyone", _EVERYONE)], LEFT)
    top, width = sheet.bottom, sheet.width / (1 + has_ratios) - LEFT - 8
    across = "Quarter of baseline risk" if question.binary else "Quarter of the outcome predicted without treatment"
    absolute = sheet.axes(LEFT, top, width, 150, across, effect_title(question))
    _intervals(absolute, [group.effect for group in groups], whole.effect, formats.scale(question), no_effect=0)
    if has_ratios:
        relative = sheet.axes(LEFT + sheet.width / 2, top, width, 150, across, "Risk ratio (logarithmic scale)")
        relative.set_yscale("log")
        _intervals(
            relative, [group.ratio for group in groups], whole.risks.ratio if whole.risks else None, 1, no_effect=1
        )
        ticks = _ratio_ticks(*relative.get_ylim())
        relative.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        relative.yaxis.set_minor_locator(NullLocator())


def ranked_effect(sheet: Sheet, question: Question, ranking: Ranking) -> None:
    """The curve ends at zero, where those ranked highest are everyone."""
    scale, shares = formats.scale(question), [*(100 * point.share for point in ranking.curve), 100]
    gains, lows, highs = (
        [*(scale * getattr(point.gain, part) for point in ranking.curve), 0] for part in ("estimate", "low", "high")
    )
    line = {**dots(palette.EVERYONE, size=4), "linestyle": "-", "linewidth": 1.3}
    sheet.key([("Those ranked highest", line), ("Pointwise 95% CI", swatch(palette.GRID))], LEFT)
    across = "Patients ranked highest for predicted benefit (% of held-out patients)"
    up = effect_title(question, "Extra effect")
    axes = sheet.axes(LEFT, sheet.bottom, sheet.width - LEFT - 14, 160, across, up)
    axes.fill_between(shares, lows, highs, color=palette.GRID, linewidth=0)
    axes.plot(shares, gains, clip_on=False, **line)
    axes.axhline(0, **guide(palette.REST, "-"))
    axes.set_xlim(0, 100)


def _intervals(
    axes: Axes,
    quarters: Sequence[Estimate | Ratio | None],
    everyone: Estimate | Ratio | None,
    scale: float,
    no_effect: float,
) -> None:
    for place, each in enumerate(quarters):
        if each:
            axes.plot([place] * 2, [scale * each.low, scale * each.high], color=palette.EVERYONE, linewidth=1.2)
            axes.plot(place, scale * each.estimate, **_QUARTER)
    if everyone:
        axes.axhline(scale * everyone.estimate, **_EVERYONE)
    axes.axhline(no_effect, zorder=1, **guide(palette.REST, "-"))
    axes.set_xticks(range(len(quarters)), quarter_names(len(quarters)))
    axes.set_xlim(-0.5, len(quarters) - 0.5)


def _ratio_ticks(low: float, high: float) -> list[float]:
    """The finest round steps that leave the labels apart."""
    if high / low < 2:
        step = 0.02 if high / low < 1.15 else 0.1
        return [round(step * count, 2) for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
        if len(ticks) <= 8:
            break
    return ticks[:: math.ceil(len(ticks) / 8)]
