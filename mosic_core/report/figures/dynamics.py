"""The search as it really ran, with one column of panels for each phase."""

from collections.abc import Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from mosic_core.common import palette
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.report import formats
from mosic_core.report.figures.style import guide, plain, styled
from mosic_core.report.names import name_in_words

_COLOURS = (palette.INK, palette.ALERT, palette.TREATED, palette.UNTREATED, palette.COMPARISON)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def dynamics(run: Run, question: Question) -> go.Figure:
    """Benefit, size, violations and multipliers at each step, on the training patients."""
    phases = run.phases
    figure = make_subplots(
        rows=4,
        cols=max(len(phases), 1),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=[phase.name for phase in phases],
        horizontal_spacing=0.04,
        vertical_spacing=0.04,
    )
    limits = list(dict.fromkeys(name for phase in phases for name in (*phase.violations, *phase.multipliers)))
    listed: set[str] = set()

    def draw(values: Sequence[float], scale: float, name: str, line: dict[str, str], row: int, column: int) -> None:
        if not values:
            return
        figure.add_scatter(
            x=list(range(1, len(values) + 1)),
            y=[scale * value for value in values],
            mode="lines" if len(values) > 1 else "markers",
            line={"width": 1.5, **line},
            name=plain(name_in_words(name, run.rule), 50),
            legendgroup=name,
            showlegend=name not in listed,
            hovertemplate="Step %{x}: %{y:.3g}",
            row=row,
            col=column,
        )
        listed.add(name)

    for column, phase in enumerate(phases, start=1):
        draw(phase.objective, formats.scale(question), "The rule", {"color": palette.SUBGROUP}, 1, column)
        draw(phase.soft_size, 100, "Soft size", {"color": palette.REST}, 2, column)
        draw(phase.size, 100, "The rule", {"color": palette.SUBGROUP}, 2, column)
        figure.add_hline(100 * run.settings.min_size, row=2, col=column, **guide())
        for row, series in ((3, phase.violations), (4, phase.multipliers)):
            for name, values in series.items():
                turn, place = divmod(limits.index(name), len(_COLOURS))
                draw(values, 1, name, {"color": _COLOURS[place], "dash": _DASHES[turn % len(_DASHES)]}, row, column)
        figure.update_xaxes(title_text="Step", row=4, col=column)
    benefit = "% points" if question.binary else plain(question.outcome, 14)
    titles = (f"Benefit<br>({benefit})", "Size (%)<br>c is dotted", "Violation<br>(0 is met)", "Multiplier<br>(λ)")
    for row, title in enumerate(titles, start=1):
        figure.update_yaxes(title_text=title, row=row, col=1)
    figure.update_yaxes(nticks=4, rangemode="tozero")
    styled(figure.update_annotations(font_size=13), 560 + 10 * len(limits), question.simulated)
    return figure.update_layout(legend={"yref": "container", "y": 0, "yanchor": "bottom", "tracegroupgap": 0})
