"""What every patient says: whether the treatment works, and whether its effect varies."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.overview import Question
from mosic_core.evidence.subgroup.risks import Risks
from mosic_core.evidence.whole_cohort.ranking import Ranking
from mosic_core.evidence.whole_cohort.risk_groups import RiskGroup
from mosic_core.report import formats
from mosic_core.report.figures.style import banded, effect_title, guide, layout_of, plain, with_rows, zero_line

_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2, 4, 10, 100)


def with_and_without(risks: Risks, question: Question) -> go.Figure:
    """Everyone's outcome had nobody been treated, and had all been."""
    kind = f"Risk of {plain(question.outcome, 40)} (%)" if question.binary else f"Mean {plain(question.outcome, 40)}"
    scale, arms = formats.scale(question), (risks.untreated, risks.treated)
    names = ("If nobody were treated", "If all were treated")
    figure = with_rows(names, f"{kind}, 95% CI", question.simulated)
    levels = [f"{name}<br><b>{formats.level(arm, question)}</b>" for name, arm in zip(names, arms, strict=True)]
    above, below = ([scale * abs(getattr(arm, end) - arm.estimate) for arm in arms] for end in ("high", "low"))
    figure.add_bar(
        x=[scale * arm.estimate for arm in arms],
        y=[0, 1],
        orientation="h",
        width=0.55,
        marker_color=[palette.UNTREATED, palette.TREATED],
        error_x={"array": above, "arrayminus": below, "color": palette.INK, "thickness": 1.5, "width": 0},
        marker_opacity=0.55,
        hoverinfo="skip",
    )
    return figure.update_layout(height=180, margin_t=8, yaxis_ticktext=levels)


def effect_by_risk(groups: Sequence[RiskGroup], question: Question) -> go.Figure:
    """By quarters of baseline risk: the difference and, for an event, the ratio beside it."""
    scale, places = formats.scale(question), list(range(len(groups)))
    across = "Baseline risk, by quarter" if question.binary else "Expected outcome untreated, by quarter"
    layout = layout_of(across, effect_title(question), 290, question.simulated)
    ticks = [formats.number(scale * group.risk, 2) + "%" * question.binary for group in groups]
    layout["xaxis"] |= {"tickvals": places, "ticktext": ticks, "range": [-0.5, len(groups) - 0.5], "showgrid": False}
    layout |= {"shapes": [zero_line()], "showlegend": False}
    layout["margin"]["t"] = 8
    effects = {i: (e.estimate, e.low, e.high) for i, group in enumerate(groups) if (e := group.effect)}
    traces = [_points(effects, scale)]
    if ratios := {i: (r.estimate, r.low, r.high) for i, group in enumerate(groups) if (r := group.ratio)}:
        ends = [1.0, *(value for each in ratios.values() for value in each)]
        reach = [math.log10(min(ends)) - 0.03, math.log10(max(ends)) + 0.03]
        wide = reach[1] - reach[0] > 0.8
        layout["xaxis2"] = layout["xaxis"] | {"domain": [0.59, 1], "anchor": "y2"}
        layout["xaxis"]["domain"] = [0, 0.41]
        layout["yaxis2"] = layout_of(y_title="Risk ratio")["yaxis"] | {"anchor": "x2", "type": "log", "range": reach}
        layout["yaxis2"]["tickvals"] = [tick for tick in _RATIO_TICKS if not (wide and 0.5 < tick < 2 and tick != 1)]
        one = {"type": "line", "xref": "paper", "yref": "y2", "x0": 0.59, "x1": 1, "y0": 1, "y1": 1}
        layout["shapes"] = [zero_line() | {"x1": 0.41}, one | guide(palette.REST, "solid")]
        traces.append(_points(ratios, 1) | {"xaxis": "x2", "yaxis": "y2"})
    return go.Figure(traces, layout)


def ranking_curve(ranking: Ranking, question: Question) -> go.Figure:
    """RATE is the area between this curve and zero."""
    across = "Patients with the highest predicted benefit (% of held-out patients)"
    layout = layout_of(across, effect_title(question, "Effect less everyone's"), 320, question.simulated)
    hover = [f"Top {point.share:.0%}: {formats.interval(point.gain, question)}" for point in ranking.curve]
    shares, gains = [100 * point.share for point in ranking.curve], [point.gain for point in ranking.curve]
    traces = banded(shares, gains, formats.scale(question), palette.EVERYONE, hovertext=hover, name="95% intervals")
    return go.Figure(traces, layout | {"shapes": [zero_line()], "showlegend": True})


def _points(intervals: dict[int, tuple[float, float, float]], scale: float) -> dict[str, object]:
    shown = [[scale * value for value in each] for each in intervals.values()]
    above, below = [high - middle for middle, _, high in shown], [middle - low for middle, low, _ in shown]
    return {
        "x": list(intervals),
        "y": [middle for middle, _, _ in shown],
        "mode": "markers",
        "marker": {"color": palette.EVERYONE, "size": 9, "symbol": "diamond"},
        "error_y": {"array": above, "arrayminus": below, "color": palette.EVERYONE, "thickness": 1.5, "width": 0},
        "hovertext": ["{} ({} to {})".format(*map(formats.number, each)) for each in shown],
        "hoverinfo": "text",
    }
