"""How often other searches choose the same patients and the same variables."""

import plotly.graph_objects as go

from mosic_core.common import palette
from mosic_core.evidence.description.stability import Refits
from mosic_core.report.figures.style import Namer, blank, plain, with_rows


def patient_stability(refits: Refits, simulated: bool = False) -> go.Figure:
    """A stable rule has its members at the right and the rest at the left."""
    figure = blank(f"Times chosen, by {len(refits.agreement)} other rules", "Patients", simulated=simulated)
    for name, counts, colour in (
        ("In this subgroup", refits.members, palette.SUBGROUP),
        ("The rest", refits.others, palette.REST),
    ):
        hover = "%{y:,} patients chosen %{x} times<extra></extra>"
        figure.add_bar(x=list(range(len(counts))), y=counts, name=name, marker_color=colour, hovertemplate=hover)
    return figure.update_layout(barmode="stack").update_xaxes(dtick=1 + len(refits.agreement) // 15, showgrid=False)


def variable_stability(refits: Refits, simulated: bool = False, most: int = 10, label: Namer = str) -> go.Figure:
    names = list(refits.variables)[:most]
    figure = with_rows(
        [label(name) for name in names], f"Chosen by (% of {len(refits.agreement)} other rules)", simulated
    )
    figure.add_bar(
        x=[100 * refits.variables[name] for name in names],
        y=list(range(len(names))),
        orientation="h",
        width=0.6,
        marker_color=palette.SUBGROUP,
        hovertext=[f"{plain(label(name))}: {refits.variables[name]:.0%}" for name in names],
        hoverinfo="text",
    )
    return figure.update_xaxes(range=[0, 102])


def importance_across_rules(refits: Refits, simulated: bool = False, most: int = 10, label: Namer = str) -> go.Figure:
    """SHAP across seeds or resamples: a dot for each rule, and a bar for their mean."""
    names = list(refits.importance)[:most]
    shares = [[100 * share for share in refits.importance[name]] for name in names]
    figure = with_rows([label(name) for name in names], "Share of the rule's SHAP (%)", simulated)
    figure.add_bar(
        x=[sum(each) / len(each) for each in shares],
        y=list(range(len(names))),
        orientation="h",
        width=0.6,
        marker_color=palette.SUBGROUP_TINT,
        name="Mean",
        hovertemplate="%{x:.0f}%",
    )
    return figure.add_scatter(
        x=[share for each in shares for share in each],
        y=[place for place, each in enumerate(shares) for _ in each],
        mode="markers",
        marker={"color": palette.SUBGROUP, "size": 7, "opacity": 0.6},
        name="One rule",
        hovertemplate="%{x:.0f}%",
    )
