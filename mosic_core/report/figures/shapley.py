"""What moves a patient into or out of the subgroup."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.common.arrays import Floats
from mosic_core.evidence.description.shapley import Explanation
from mosic_core.report import formats
from mosic_core.report.figures.style import guide, plain, with_rows

_LOW_TO_HIGH = [[0, "#F2C14E"], [0.5, "#C8553D"], [1, "#4A1D6B"]]  # runs light to dark, so it needs no colour vision


def beeswarm(explanation: Explanation, simulated: bool = False, most: int = 10) -> go.Figure:
    """One dot per patient and column. Categories and missing values have no order, and are grey."""
    names = explanation.names[:most]
    title = f"SHAP value ({_unit(explanation.is_membership)})<br>right of zero is towards the subgroup"
    figure = with_rows(names, title, simulated, row=38)
    for place, name in enumerate(names):
        x, heights = explanation.values[:, place], explanation.heights(name)
        y = place + _swarm(x, float(np.ptp(explanation.values)))
        labels = np.array([f"{plain(name, 60)}: {_value(value)}" for value in explanation.shown[name]])
        grey = np.isnan(heights)
        for rows, colour in (
            (grey, {"color": palette.REST}),
            (~grey, {"color": heights[~grey], "coloraxis": "coloraxis"}),
        ):
            if rows.any():
                figure.add_scatter(
                    x=x[rows],
                    y=y[rows],
                    mode="markers",
                    marker={"size": 5, "opacity": 0.8, **colour},
                    hovertext=labels[rows],
                    hoverinfo="text",
                    name="Category or missing",
                    showlegend=rows is grey and not any(trace.showlegend for trace in figure.data),
                )
    bar = {
        "title": {"text": "Patient's value", "side": "right", "font": {"size": 11}},
        "tickvals": [0.03, 0.97],
        "ticktext": ["Low", "High"],
        "ticks": "",
        "thickness": 8,
        "outlinewidth": 0,
    }
    figure.update_layout(showlegend=True, coloraxis={"colorscale": _LOW_TO_HIGH, "cmin": 0, "cmax": 1, "colorbar": bar})
    return figure.add_vline(0, **guide(palette.INK))


def importance_bars(
    importance: Mapping[str, float], is_membership: bool, simulated: bool = False, most: int = 10
) -> go.Figure:
    """`importance` and `is_membership` are an Explanation's."""
    names = list(importance)[:most]
    figure = with_rows(names, f"Mean absolute SHAP value<br>({_unit(is_membership)})", simulated, row=28)
    return figure.add_bar(
        x=[importance[name] for name in names],
        y=list(range(len(names))),
        orientation="h",
        width=0.6,
        marker_color=palette.SUBGROUP,
        hovertext=[f"{plain(name)}: {formats.number(importance[name])}" for name in names],
        hoverinfo="text",
    )


def _unit(is_membership: bool) -> str:
    return "chance of membership" if is_membership else "SDs of the rule's score"


def _value(value: str | float) -> str:
    return "missing" if pd.isna(value) else plain(value, 60) if isinstance(value, str) else formats.number(value, 5)


def _swarm(values: Floats, reach: float) -> Floats:
    """Offsets that spread crowded dots more widely, as in a violin."""
    _, bins, counts = np.unique(np.round(60 * values / (reach or 1.0)), return_inverse=True, return_counts=True)
    crowding = np.sqrt(counts / counts.max())[bins]
    return 0.36 * crowding * np.random.default_rng(0).uniform(-1, 1, len(values))
