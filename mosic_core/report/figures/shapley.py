"""What moves a patient into or out of the subgroup."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.common.arrays import Floats, Mask
from mosic_core.evidence.description.shapley import Explanation
from mosic_core.reading.table import kind_of
from mosic_core.report import formats
from mosic_core.report.figures.style import Namer, guide, plain, with_rows

_LOW_TO_HIGH = [[0, "#F2C14E"], [0.5, "#C8553D"], [1, "#4A1D6B"]]  # runs light to dark, so it needs no colour vision
_CATEGORIES = (palette.TREATED, palette.UNTREATED, "#56B4E9", palette.COMPARISON, palette.INK)
_MISSING = "Missing"
_Group = tuple[str, Mask, dict[str, Any]]  # its name, its patients and their markers


def beeswarm(explanation: Explanation, simulated: bool = False, most: int = 10, label: Namer = str) -> go.Figure:
    """One dot per patient and column. A number is coloured by its rank; categories have a key under their row."""
    names = explanation.names[:most]
    title = f"SHAP value ({_unit(explanation.is_membership)})<br>right of zero is towards the subgroup"
    figure = with_rows([label(name) for name in names], title, simulated, row=52)
    for place, name in enumerate(names):
        x, shown = explanation.values[:, place], explanation.shown[name]
        y = place + _swarm(x, float(np.ptp(explanation.values)))
        labels = np.array([f"{plain(label(name), 60)}: {_value(value)}" for value in shown])
        if kind_of(shown) == "category":
            groups = _by_category(shown)
            key = "   ".join(f'<span style="color:{look["color"]}">●</span> {said}' for said, _, look in groups)
            below = {"x": 0, "xref": "paper", "xanchor": "left", "y": place + 0.45, "font": {"size": 11}}
            figure.add_annotation(text=key, showarrow=False, bgcolor="white", borderpad=0, **below)
        else:
            groups = _by_rank(explanation.heights(name))
        for said, rows, look in groups:
            figure.add_scatter(
                x=x[rows],
                y=y[rows],
                mode="markers",
                marker={"size": 5, "opacity": 0.8, **look},
                hovertext=labels[rows],
                hoverinfo="text",
                name=said,
                showlegend=said == _MISSING and not any(trace.showlegend for trace in figure.data),
            )
    figure.update_yaxes(range=[max(len(names), 1) - 0.3, -0.5])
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
    importance: Mapping[str, float],
    is_membership: bool,
    simulated: bool = False,
    most: int = 10,
    label: Namer = str,
) -> go.Figure:
    """`importance` and `is_membership` are an Explanation's."""
    names = list(importance)[:most]
    labels = [label(name) for name in names]
    figure = with_rows(labels, f"Mean absolute SHAP value<br>({_unit(is_membership)})", simulated, row=28)
    return figure.add_bar(
        x=[importance[name] for name in names],
        y=list(range(len(names))),
        orientation="h",
        width=0.6,
        marker_color=palette.SUBGROUP,
        hovertext=[f"{plain(label(name))}: {formats.number(importance[name])}" for name in names],
        hoverinfo="text",
    )


def _by_rank(heights: Floats) -> list[_Group]:
    unknown = np.isnan(heights)
    groups: list[_Group] = [
        (_MISSING, unknown, {"color": palette.REST}),
        ("Known", ~unknown, {"color": heights[~unknown], "coloraxis": "coloraxis"}),
    ]
    return [group for group in groups if group[1].any()]


def _by_category(shown: pd.Series) -> list[_Group]:
    """The commonest few have colours of their own."""
    counts = shown.value_counts()
    common = list(counts.index[counts > 0][: len(_CATEGORIES)])
    groups: list[_Group] = [
        (plain(label, 16), (shown == label).to_numpy(), {"color": colour})
        for label, colour in zip(common, _CATEGORIES, strict=False)
    ]
    if (rest := ~shown.isin(common).to_numpy()).any():
        groups.append(("other or missing", rest, {"color": palette.REST}))
    return groups


def _unit(is_membership: bool) -> str:
    return "chance of membership" if is_membership else "SDs of the rule's score"


def _value(value: str | float) -> str:
    return "missing" if pd.isna(value) else plain(value, 60) if isinstance(value, str) else formats.number(value, 5)


def _swarm(values: Floats, reach: float) -> Floats:
    """Offsets that spread crowded dots more widely, as in a violin."""
    _, bins, counts = np.unique(np.round(60 * values / (reach or 1.0)), return_inverse=True, return_counts=True)
    crowding = np.sqrt(counts / counts.max())[bins]
    return 0.3 * crowding * np.random.default_rng(0).uniform(-1, 1, len(values))
