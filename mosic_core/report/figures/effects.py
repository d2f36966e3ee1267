"""Held-out effects: by group, and by the subgroup's size."""

from collections.abc import Sequence

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.estimates import Effects, Estimate
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.looks import Adjusted, CurvePoint
from mosic_core.report import formats
from mosic_core.report.figures.style import blank, effect_title, guide, plain, translucent, with_rows


def forest_plot(
    effects: Effects, question: Question, adjusted: Adjusted | None = None, training: Effects | None = None
) -> go.Figure:
    """With `training`, the training estimate is added, hollow and labelled as optimistic."""
    rows: list[tuple[str, Estimate | None, str, str]] = [("Subgroup", effects.subgroup, palette.SUBGROUP, "square")]
    if adjusted and adjusted.looks > 1:
        rows.append((f"Adjusted for {adjusted.looks:,} rules", adjusted.effect, palette.SUBGROUP, "square"))
    rows += [
        ("The rest", effects.rest, palette.REST, "square"),
        ("Everyone", effects.everyone, palette.EVERYONE, "diamond"),
        ("Subgroup minus rest", effects.versus_rest, palette.MUTED, "circle"),
    ]
    if training:
        rows.append(("Training (optimistic)", training.subgroup, palette.SUBGROUP, "square-open"))
    figure = with_rows([row[0] for row in rows], effect_title(question, "Effect, 95% CI"), question.simulated, row=40)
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
            error_x={"array": [scale * (effect.high - effect.estimate)], "color": colour, "thickness": 1.5, "width": 0},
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
    names: tuple[str, str] = ("Held-out effect", "Other run"),
) -> go.Figure:
    """The curve with its simultaneous 95% band. `run` is ringed; `other` is a second curve to compare."""
    figure = blank("Subgroup size (% of held-out patients)", effect_title(question), 360, question.simulated)
    scale = formats.scale(question)
    for points, name, colour, symbol in (
        (other, names[1], palette.COMPARISON, "diamond"),
        (curve, names[0], palette.SUBGROUP, "circle"),
    ):
        if not points:
            continue
        points = sorted(points, key=lambda point: point.size)
        sizes = [100 * point.size for point in points]
        edge = [point.effect.low for point in points] + [point.effect.high for point in reversed(points)]
        figure.add_scatter(
            x=sizes + sizes[::-1],
            y=[scale * value for value in edge],
            fill="toself",
            fillcolor=translucent(colour, 0.13),
            mode="lines",
            line={"width": 0 if len(set(sizes)) > 1 else 2, "color": colour},
            hoverinfo="skip",
            name="95% band",
            showlegend=not other,
            legendrank=2000,
        )
        figure.add_scatter(
            x=sizes,
            y=[scale * point.effect.estimate for point in points],
            mode="lines+markers",
            line={"color": colour, "width": 2},
            marker={"symbol": symbol, "size": 7},
            hovertext=[f"c = {p.min_size:.0%}: {formats.interval(p.effect, question)}" for p in points],
            hoverinfo="text",
            name=plain(name, 30),
        )
    if run and (effect := run.holdout.effects.subgroup):
        ring = {"symbol": "circle-open", "size": 15, "color": palette.INK, "line": {"width": 1.5}}
        at = {"x": [100 * run.holdout.size], "y": [scale * effect.estimate]}
        figure.add_scatter(**at, mode="markers", marker=ring, name="This rule", hoverinfo="skip")
    if run and (everyone := run.holdout.effects.everyone):
        level = [scale * everyone.estimate] * 2
        figure.add_scatter(x=[0, 100], y=level, mode="lines", name="Everyone", **guide(palette.EVERYONE, "dash"))
    return figure.add_hline(0, **guide(palette.REST, "solid")).update_xaxes(range=[0, 100])
