"""MOSIC beside other methods. A hollow marker is a subgroup that breaks one of the run's limits."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from mosic_core.baselines.compare import MOSIC, PeerComparison
from mosic_core.baselines.judging import PeerRow
from mosic_core.common import palette
from mosic_core.evidence.overview import Question
from mosic_core.report import formats
from mosic_core.report.figures.style import blank, effect_title, guide, plain
from mosic_core.report.tables import effect_heading

_SIZE_TITLE = "Subgroup size (% of held-out patients)"
_COLOURS = (palette.COMPARISON, palette.TREATED, palette.UNTREATED, palette.ALERT, "#56B4E9", palette.MUTED)
_SYMBOLS = ("diamond", "square", "triangle-up", "triangle-down", "pentagon")  # with six colours, thirty unlike pairs


def method_look(place: int) -> tuple[str, str]:
    """A colour and a symbol for the method at this place in a list. The first is the one that the rest are set by."""
    if place == 0:
        return palette.SUBGROUP, "circle"
    return _COLOURS[(place - 1) % len(_COLOURS)], _SYMBOLS[(place - 1) % len(_SYMBOLS)]


def peer_effects(comparison: PeerComparison, question: Question) -> go.Figure:
    """Only MOSIC's intervals are drawn, or they would hide the lines. The others' are about as wide, and on hover."""
    scale = formats.scale(question)
    figure = _lines(
        comparison, question, effect_title(question), lambda row: row.effect and scale * row.effect.estimate
    )
    if ours := [row.effect for row in comparison.rows if row.method == MOSIC and row.effect]:
        reach = [scale * (effect.high - effect.estimate) for effect in ours]
        figure.data[0].error_y = {"array": reach, "color": palette.SUBGROUP, "thickness": 1, "width": 3}
    if comparison.everyone is not None:
        level = [scale * comparison.everyone] * 2
        figure.add_scatter(x=[0, 100], y=level, mode="lines", name="Everyone", **guide(palette.EVERYONE, "dash"))
    return figure


def peer_balance(comparison: PeerComparison, question: Question) -> go.Figure:
    figure = _lines(comparison, question, "Unbalanced features<br>fewer is better", lambda row: row.unbalanced)
    most = max((row.unbalanced or 0 for row in comparison.rows), default=0)
    return figure.update_yaxes(range=[-0.3, most + 1], dtick=most // 6 + 1)


def peer_table(comparison: PeerComparison, question: Question, min_size: float) -> pd.DataFrame:
    """Every method at one of the sizes asked for, as plain text."""
    effect = effect_heading(question)
    cells = [
        (
            row.title,
            formats.percent(row.size),
            formats.interval(row.effect, question),
            "unknown" if row.unbalanced is None else str(row.unbalanced),
            formats.percent(row.outside_overlap),
            _broken(row) or "none",
        )
        for row in comparison.rows
        if row.min_size == min_size
    ]
    columns = ["Method", "Size", effect, "Unbalanced features", "Outside overlap", "Limits broken"]
    return pd.DataFrame(cells, columns=columns)


def _lines(comparison: PeerComparison, question: Question, title: str, value: Callable[[PeerRow], Any]) -> go.Figure:
    methods = {row.method: row.title for row in comparison.rows}
    figure = blank(_SIZE_TITLE, title, 360 + 10 * len(methods), question.simulated)
    for place, (method, name) in enumerate(methods.items()):
        rows = [row for row in comparison.rows if row.method == method and value(row) is not None]
        colour, symbol = method_look(place)
        figure.add_scatter(
            x=[100 * row.size for row in rows],
            y=[value(row) for row in rows],
            mode="lines+markers",
            line={"color": colour, "width": 3 if method == MOSIC else 1.3},
            marker={"symbol": [symbol + "-open" * bool(row.broken) for row in rows], "size": 8},
            hovertext=[_hover(row, question) for row in rows],
            hoverinfo="text",
            name=name,
            zorder=int(method == MOSIC),
        )
    if any(row.broken for row in comparison.rows):
        key = {"symbol": "circle-open", "color": palette.INK, "size": 8}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=key, name="Hollow: breaks a limit")
    return figure.update_xaxes(range=[0, 100])


def _hover(row: PeerRow, question: Question) -> str:
    lines = [f"{row.title}, c = {row.min_size:.0%}", formats.interval(row.effect, question)]
    return "<br>".join([*lines, f"Breaks {plain(_broken(row))}"] if row.broken else lines)


def _broken(row: PeerRow) -> str:
    broken = (limit for limit in row.limits if limit.status == "broken")
    return "; ".join(f"{limit.text} (it is {formats.limit_value(limit, limit.value)})" for limit in broken)
