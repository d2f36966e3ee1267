"""An experiment's figures, drawn from its summary."""

import pandas as pd
import plotly.graph_objects as go

from mosic_core.experiments.methods import METHODS
from mosic_core.report.figures.style import blank
from mosic_core.report.figures.style import plain
from mosic_core.report.figures.style import with_rows
from mosic_core.report.peer_figures import method_look


def across_sizes(cells: pd.DataFrame, title: str, simulated: bool) -> go.Figure:
    """One measure in one scenario: each method's mean, with its standard error."""
    return _lines(cells, "min_size", blank("Size asked for (c)", plain(title), 480, simulated))


def across_scenarios(cells: pd.DataFrame, title: str, simulated: bool) -> go.Figure:
    """One measure at one size."""
    steps = cells.assign(scenario=cells["scenario"].str.removeprefix("simulated, ").map(plain))
    return _lines(steps, "scenario", blank("", plain(title), 480, simulated))


def by_method(cells: pd.DataFrame, title: str, simulated: bool) -> go.Figure:
    """One measure in one scenario at one size."""
    figure = with_rows([METHODS[method].title for method in cells["method"]], plain(title), simulated)
    return figure.add_scatter(
        x=cells["mean"].tolist(),
        y=list(range(len(cells))),
        error_x={"array": cells["se"].tolist(), "thickness": 1, "width": 0},
        mode="markers",
        marker={"color": method_look(0)[0], "size": 9},
    )


def _lines(cells: pd.DataFrame, along: str, figure: go.Figure) -> go.Figure:
    for place, (method, rows) in enumerate(cells.groupby("method", sort=False)):
        colour, symbol = method_look(place)
        figure.add_scatter(
            x=rows[along].tolist(),
            y=rows["mean"].tolist(),
            error_y={"array": rows["se"].tolist(), "thickness": 1, "width": 0},
            mode="lines+markers",
            line={"color": colour, "width": 1.3 if place else 3},
            marker={"symbol": symbol, "size": 7},
            name=METHODS[str(method)].title,
        )
    return figure
