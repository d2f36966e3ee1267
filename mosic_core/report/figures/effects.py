"""Held-out effects: by group, and by the subgroup's size."""

from collections.abc import Sequence

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.checks.sensitivity import Sensitivity
from mosic_core.evidence.estimates import Effects, Estimate
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint
from mosic_core.exploration.curves import BoundPoint
from mosic_core.report import formats
from mosic_core.report.figures.style import banded, effect_title, guide, layout_of, plain, ring, with_rows, zero_line

_Row = tuple[str, Estimate | None, str, str]  # label, effect, colour and symbol


def forest_plot(
    effects: Effects, question: Question, adjusted: Adjusted | None = None, training: Effects | None = None
) -> go.Figure:
    """With `training`, the training estimate is added, hollow and labelled as optimistic."""
    rows: list[_Row] = [("Subgroup", effects.subgroup, palette.SUBGROUP, "square")]
    if adjusted and adjusted.looks > 1:
        rows.append((f"Adjusted for {adjusted.looks:,} rules", adjusted.effect, palette.SUBGROUP, "square"))
    rows += [
        ("The rest", effects.rest, palette.REST, "square"),
        ("Everyone held out" if training else "Everyone", effects.everyone, palette.EVERYONE, "diamond"),
        ("Subgroup minus rest", effects.versus_rest, palette.MUTED, "circle"),
    ]
    if training:
        rows.append(("Training (optimistic)", training.subgroup, palette.SUBGROUP, "square-open"))
    return _forest(rows, question)


def hidden_confounders(found: Sensitivity, question: Question, most: int = 4) -> go.Figure:
    """The effect, then what would be left of it at worst, given a hidden confounder like each measured one."""
    towards_zero = -1 if found.effect.estimate > 0 else 1
    rows: list[_Row] = [("As estimated", found.effect, palette.INK, "square")]
    for each in found.benchmarks[:most]:
        name, colour = question.glossary.label(each.column), palette.ALERT if each.unsettles else palette.MUTED
        rows.append((f"One like {name}", found.effect.shifted(towards_zero * each.bias), colour, "square-open"))
    return _forest(rows, question, "Effect left by a hidden confounder, 95% CI")


def _forest(rows: Sequence[_Row], question: Question, title: str = "Effect, 95% CI") -> go.Figure:
    figure = with_rows([row[0] for row in rows], effect_title(question, title), question.simulated, row=36)
    figure.update_layout(margin_t=4, height=figure.layout.height - 32)
    scale = formats.scale(question)
    for place, (_, effect, colour, symbol) in enumerate(rows):
        if effect is None:
            figure.add_annotation(x=0.5, xref="paper", y=place, text=formats.TOO_FEW, showarrow=False, bgcolor="white")
            continue
        figure.add_scatter(
            x=[scale * effect.estimate],
            y=[place],
            mode="markers",
            marker={"color": colour, "size": 10, "symbol": symbol},
            error_x={
                "array": [scale * (effect.high - effect.estimate)],
                "arrayminus": [scale * (effect.estimate - effect.low)],
                "color": colour,
                "thickness": 1.5,
                "width": 0,
            },
            hovertext=formats.interval(effect, question),
            hoverinfo="text",
            showlegend=False,
        )
        figure.add_annotation(
            x=scale * effect.estimate,
            y=place,
            yshift=14,
            text=formats.interval(effect, question),
            showarrow=False,
            font={"size": 11, "color": palette.MUTED},
            bgcolor="white",
            borderpad=0,
        )
    return figure.add_vline(0, layer="below", **guide(palette.INK)).update_yaxes(range=[len(rows) - 0.5, -0.8])


def effect_versus_size(
    curve: Sequence[CurvePoint],
    question: Question,
    run: Run | None = None,
    other: Sequence[CurvePoint] = (),
    names: tuple[str, str] = ("Effect, 95% band", "Other run"),
    height: int = 360,
) -> go.Figure:
    """The curve with its simultaneous 95% band. `run` is ringed; `other` is a second curve to compare."""
    scale, traces = formats.scale(question), []
    for points, name, colour, symbol in (
        (other, names[1], palette.COMPARISON, "diamond"),
        (curve, names[0], palette.SUBGROUP, "circle"),
    ):
        if points := sorted(points, key=lambda point: point.size):
            traces += banded(
                [100 * point.size for point in points],
                [point.effect for point in points],
                scale,
                colour,
                marker={"symbol": symbol, "size": 7},
                customdata=[point.min_size for point in points],
                hovertext=[f"c = {p.min_size:.0%}: {formats.interval(p.effect, question)}" for p in points],
                name=plain(name, 30),
            )
    if run and (effect := run.holdout.effects.subgroup):
        traces.append(ring(100 * run.holdout.size, scale * effect.estimate, "This rule") | {"showlegend": False})
    if run and (everyone := run.holdout.effects.everyone):
        level = {"x": [0, 100], "y": [scale * everyone.estimate] * 2, "mode": "lines", "hoverinfo": "skip"}
        traces.append({**level, "name": "Everyone held out", **guide(palette.EVERYONE, "dash")})
    layout = layout_of("Subgroup size (% of held-out patients)", effect_title(question), height, question.simulated)
    layout["xaxis"] |= {"range": [0, 100], "dtick": 20}
    return go.Figure(traces, layout | {"shapes": [zero_line()], "hovermode": "x", "hoverdistance": -1})


def effect_versus_bound(points: Sequence[BoundPoint], present: str, axis: str, question: Question) -> go.Figure:
    """The price of safety. The limit as it stands, `present`, is ringed, and a cross marks a bound with no rule."""
    scale, found = formats.scale(question), {point: point.effect for point in points if point.effect}
    traces = banded(
        [point.bound for point in found],
        list(found.values()),
        scale,
        palette.SUBGROUP,
        hovertext=[f"{point.bound:g}: {formats.interval(effect, question)}" for point, effect in found.items()],
        name="Effect, 95% band",
    )
    traces += [
        ring(at.bound, scale * effect.estimate, "Your limit") for at, effect in found.items() if at.text == present
    ]
    if none := [point.bound for point in points if not point.effect]:
        cross = {"mode": "markers", "marker": {"symbol": "x", "color": palette.ALERT, "size": 9}, "hoverinfo": "name"}
        traces.append({"x": none, "y": [0] * len(none), "name": "No rule, or too few", **cross})
    layout = layout_of(plain(axis, 70), effect_title(question), 340, question.simulated)
    return go.Figure(traces, layout | {"shapes": [zero_line()]})
