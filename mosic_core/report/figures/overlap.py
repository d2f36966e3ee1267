"""Whether treated and untreated patients can be compared."""

import numpy as np
import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.common.arrays import Mask
from mosic_core.effects.scores import Scores
from mosic_core.evidence.checks.balance import SLIGHTLY_UNBALANCED, UNBALANCED, Balance
from mosic_core.evidence.overview import Propensities, Question
from mosic_core.report import formats
from mosic_core.report.figures.style import Namer, blank, effect_title, guide, plain, with_rows

_PROPENSITY = "Estimated chance of treatment (propensity, %)"
_MOST_POINTS = 1500


def propensity_by_arm(propensities: Propensities, question: Question, alpha: float) -> go.Figure:
    """Treated above the line and controls below, with the patients whom α keeps out shaded."""
    figure = blank(_PROPENSITY, "Patients (% of their arm)", simulated=question.simulated)
    for name, counts, colour, side in (
        (f"Treated: {question.treated}", propensities.treated, palette.TREATED, 1),
        (f"Control: {question.control}", propensities.untreated, palette.UNTREATED, -1),
    ):
        figure.add_bar(
            x=(100 * (np.arange(len(counts)) + 0.5) / len(counts)).tolist(),
            y=[side * 100 * count / sum(counts) for count in counts],
            customdata=counts,
            hovertemplate="%{customdata:,} patients near %{x:.0f}%<extra></extra>",
            marker_color=colour,
            name=plain(name, 30),
        )
    tallest = max(100 * max(counts) / sum(counts) for counts in (propensities.treated, propensities.untreated))
    step = next(step for step in (1, 2, 3, 5, 10, 25, 50) if tallest <= 3 * step)
    ticks = range(-3 * step, 3 * step + 1, step)
    figure.update_yaxes(tickvals=list(ticks), ticktext=[str(abs(tick)) for tick in ticks])
    return _with_alpha(figure.update_layout(barmode="overlay", bargap=0.08), alpha)


def effect_against_propensity(scores: Scores, members: Mask, question: Question, alpha: float) -> go.Figure:
    """A sample of the held-out patients: is the benefit claimed where one arm is hardly ever seen?"""
    figure = blank(_PROPENSITY, effect_title(question, "Estimated effect"), 380, question.simulated)
    rows = np.random.default_rng(0).permutation(np.flatnonzero(~scores.train))[:_MOST_POINTS]
    propensity, effect = 100 * scores.gate_propensity, formats.scale(question) * scores.predicted
    for name, group, colour in (
        ("The rest", rows[~members[rows]], palette.REST),
        ("Subgroup", rows[members[rows]], palette.SUBGROUP),
    ):
        marker = {"color": colour, "size": 5, "opacity": 0.55}
        hover = "Propensity %{x:.1f}%, effect %{y:.3g}<extra></extra>"
        figure.add_scatter(
            x=propensity[group], y=effect[group], mode="markers", marker=marker, name=name, hovertemplate=hover
        )
    return _with_alpha(figure.add_hline(0, **guide(palette.INK)), alpha)


def love_plot(balance: Balance, simulated: bool = False, most: int = 20, label: Namer = str) -> go.Figure:
    """The features that are least balanced, before or after weighting."""
    worst = sorted(
        balance.features, key=lambda feature: (feature.after <= UNBALANCED, -max(feature.before, feature.after))
    )
    features = sorted(worst[:most], key=lambda feature: -feature.after)
    part = f"<br>the worst {most} of {len(balance.features)} features" * (len(balance.features) > most)
    figure = with_rows(
        [label(each.name) for each in features], f"Standardised mean difference{part}", simulated, row=20
    )
    for name, values, colour, symbol in (
        ("Before weighting", [each.before for each in features], palette.MUTED, "circle-open"),
        ("After weighting", [each.after for each in features], palette.SUBGROUP, "circle"),
    ):
        figure.add_scatter(
            x=values,
            y=list(range(len(features))),
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            hovertext=[f"{plain(label(each.name))}: {value:.2f}" for each, value in zip(features, values, strict=True)],
            hoverinfo="text",
            name=name,
            cliponaxis=False,
        )
    figure.add_vline(SLIGHTLY_UNBALANCED, **guide()).add_vline(UNBALANCED, **guide(palette.ALERT, "dash"))
    return figure.update_xaxes(rangemode="tozero", showgrid=False).update_yaxes(showgrid=True)


def _with_alpha(figure: go.Figure, alpha: float) -> go.Figure:
    if alpha:
        for start, edge in ((0, 100 * alpha), (100, 100 - 100 * alpha)):
            figure.add_vrect(start, edge, fillcolor=palette.ALERT, opacity=0.1, line_width=0)
            figure.add_vline(edge, **guide(palette.ALERT, "dash"))
        label = f"Overlap limit (α = {alpha:g})"
        figure.add_scatter(x=[None], y=[None], mode="lines", name=label, **guide(palette.ALERT, "dash"))
    return figure.update_xaxes(range=[0, 100])
