"""The one look of every figure. All of them fit 480 pixels, which is half of a page."""

import html
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.overview import Question

FONT = "Source Sans, Helvetica, Arial, sans-serif"
_ROW, _FRAME = 24, 132  # pixels for each labelled row, and for the legend and axis around them


def plain(text: str, longest: int = 200) -> str:
    """Users' text for Plotly, which gives meaning to tags, entities, `$` and `%{`."""
    text = " ".join(text.split())
    if len(text) > longest:  # names often differ only at the end
        text = f"{text[: longest - 10]}…{text[-9:]}"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def blank(x_title: str, y_title: str = "", height: int = 340, simulated: bool = False) -> go.Figure:
    figure = styled(go.Figure(), height, simulated)
    return figure.update_layout(xaxis_title_text=x_title, yaxis_title_text=y_title)


def styled(figure: go.Figure, height: int, simulated: bool) -> go.Figure:
    axis = {
        "automargin": True,
        "gridcolor": palette.GRID,
        "linecolor": palette.GRID,
        "zeroline": False,
        "title": {"font": {"size": 12, "color": palette.MUTED}, "standoff": 10},
    }
    figure.update_layout(
        template="none",
        height=height,
        font={"family": FONT, "size": 12, "color": palette.INK},
        paper_bgcolor="white",
        plot_bgcolor="white",
        margin={"l": 12, "r": 16, "t": 36, "b": 12},
        legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        hoverlabel={"font": {"family": FONT}, "namelength": -1},
        dragmode=False,
    )
    if simulated:
        corner = {"x": 1, "y": 0, "xref": "paper", "yref": "paper", "xanchor": "right", "yanchor": "bottom"}
        figure.add_annotation(text="Simulated", font={"size": 10, "color": palette.MUTED}, showarrow=False, **corner)
    return figure.update_xaxes(axis).update_yaxes(axis)


def with_rows(labels: Sequence[str], x_title: str, simulated: bool, row: int = _ROW) -> go.Figure:
    """A figure whose y axis is these labels, the first at 0 and on top. Positions keep equal labels apart."""
    figure = blank(x_title, height=_FRAME + row * max(len(labels), 3), simulated=simulated)
    return figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[plain(label, 28) for label in labels],
        range=[max(len(labels), 1) - 0.4, -0.6],
        showgrid=False,
        ticklabelstandoff=6,
    )


def effect_title(question: Question, lead: str = "Effect") -> str:
    """On two lines: the unit, then the direction."""
    unit = "percentage points" if question.binary else f"units of {plain(question.outcome, 22)}"
    return f"{lead} ({unit})<br>{'above' if question.sign > 0 else 'below'} zero is a benefit"


def guide(colour: str = palette.MUTED, dash: str = "dot") -> dict[str, Any]:
    """The arguments for a reference line."""
    return {"line": {"color": colour, "width": 1, "dash": dash}, "opacity": 1}
