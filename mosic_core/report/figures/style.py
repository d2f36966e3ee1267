"""The one look of every figure. All of them fit 480 pixels, which is half of a page."""

import html
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.overview import Question
from mosic_core.report import formats

Namer = Callable[[str], str]  # from a stored name to what a reader calls it
FONT = "Source Sans, Helvetica, Arial, sans-serif"
_ROW, _FRAME = 24, 132  # pixels for each labelled row, and for the legend and axis around them
_TWO_LINES = 28  # pixels


def plain(text: str, longest: int = 200) -> str:
    """Users' text for Plotly, which gives meaning to tags, entities, `$` and `%{`."""
    text = " ".join(text.split())
    if len(text) > longest:  # names often differ only at the end
        text = f"{text[: longest - 10]}…{text[-9:]}"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def blank(x_title: str, y_title: str = "", height: int = 340, simulated: bool = False) -> go.Figure:
    return go.Figure(layout=layout_of(x_title, y_title, height, simulated))


def layout_of(x_title: str = "", y_title: str = "", height: int = 340, simulated: bool = False) -> dict[str, Any]:
    """As plain values: a figure made in one call takes a fraction of the time of one that is updated step by step."""
    corner = {"x": 1, "y": 0, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
    label = {"text": "Simulated", "font": {"size": 10, "color": palette.MUTED}, "showarrow": False, **corner}
    return {
        "template": {"layout": {}},
        "height": height,
        "font": {"family": FONT, "size": 12, "color": palette.INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 12, "r": 16, "t": 36, "b": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"font": {"family": FONT}, "namelength": -1},
        "dragmode": False,
        "annotations": [label] * simulated,
        "xaxis": _axis(x_title),
        "yaxis": _axis(y_title),
    }


def styled(figure: go.Figure, height: int, simulated: bool) -> go.Figure:
    """For a figure with several panels."""
    layout = layout_of(height=height, simulated=simulated)
    for label in layout.pop("annotations"):
        figure.add_annotation(label)
    across, up = layout.pop("xaxis"), layout.pop("yaxis")
    figure.layout.template = layout.pop("template")
    return figure.update_layout(layout).update_xaxes(across).update_yaxes(up)


def _axis(title: str) -> dict[str, Any]:
    words = {"font": {"size": 12, "color": palette.MUTED}, "standoff": 10, **({"text": title} if title else {})}
    return {"automargin": True, "gridcolor": palette.GRID, "linecolor": palette.GRID, "zeroline": False, "title": words}


def zero_line() -> dict[str, Any]:
    """A shape across the figure at no effect, which the axis then includes."""
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 0, **guide(palette.REST, "solid")}


def banded(
    x: Sequence[float], effects: Sequence[Estimate], scale: float, colour: str, **line: Any
) -> list[dict[str, Any]]:
    """Two traces: the intervals as a band, and the estimates as a line, with these further properties."""
    edge = [effect.low for effect in effects] + [effect.high for effect in reversed(effects)]
    band = {
        "x": [*x, *reversed(x)],
        "y": [scale * value for value in edge],
        "fill": "toself",
        "fillcolor": translucent(colour, 0.13),
        "mode": "lines",
        "line": {"width": 0 if len(set(x)) > 1 else 2, "color": colour},
        "hoverinfo": "skip",
        "name": "95% band",
        "showlegend": False,
    }
    estimates = {
        "x": list(x),
        "y": [scale * effect.estimate for effect in effects],
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2},
        "marker": {"size": 7},
        "unselected": {"marker": {"opacity": 1}},
        "hoverinfo": "text",
    }
    return [band, estimates | line]


def ring(x: float, y: float, name: str) -> dict[str, Any]:
    """The trace that marks the point at hand."""
    marker = {"symbol": "circle-open", "size": 15, "color": palette.INK, "line": {"width": 1.5}}
    return {"x": [x], "y": [y], "mode": "markers", "marker": marker, "name": name, "hoverinfo": "skip"}


def with_rows(labels: Sequence[str], x_title: str, simulated: bool, row: int = _ROW) -> go.Figure:
    """A figure whose y axis is these labels, the first at 0 and on top. Positions keep equal labels apart."""
    figure = blank(x_title, height=_FRAME + row * max(len(labels), 3), simulated=simulated)
    return figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[_wrapped(label) if row >= _TWO_LINES else plain(label, 40) for label in labels],
        range=[max(len(labels), 1) - 0.4, -0.6],
        showgrid=False,
        ticklabelstandoff=6,
    )


def _wrapped(label: str) -> str:
    first, *rest = textwrap.wrap(label, 28, break_on_hyphens=False) or [""]
    return "<br>".join(plain(line, 32) for line in (first, " ".join(rest)) if line)


def effect_title(question: Question, lead: str = "Effect") -> str:
    """On two lines: the unit, then the direction."""
    unit = "percentage points" if question.binary else plain(formats.unit(question), 32)
    return f"{lead} ({unit})<br>{'above' if question.sign > 0 else 'below'} zero is a benefit"


def guide(colour: str = palette.MUTED, dash: str = "dot") -> dict[str, Any]:
    """The arguments for a reference line."""
    return {"line": {"color": colour, "width": 1, "dash": dash}, "opacity": 1}
