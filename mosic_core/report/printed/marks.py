"""What several figures draw alike."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from mosic_core.common import palette
from mosic_core.evidence.overview import Question
from mosic_core.report import formats
from mosic_core.report.printed.lettering import shortened, width_of
from mosic_core.report.printed.sheet import SIZE, Sheet

LEFT = 64  # room for an axis with its title


def dots(colour: str, marker: str = "o", hollow: bool = False, size: float = 5) -> dict[str, Any]:
    fill = "white" if hollow else colour
    return {"color": colour, "marker": marker, "markersize": size, "markerfacecolor": fill, "linestyle": "none"}


def guide(colour: str = palette.MUTED, dashes: str = ":") -> dict[str, Any]:
    return {"color": colour, "linewidth": 0.8, "linestyle": dashes}


def swatch(colour: str) -> dict[str, Any]:
    return {"color": colour, "linewidth": 7, "solid_capstyle": "butt"}


def effect_title(question: Question, lead: str = "Effect") -> str:
    return f"{lead}, {formats.unit(question)}\n({'above' if question.sign > 0 else 'below'} 0 is a benefit)"


def labelled_rows(sheet: Sheet, labels: Sequence[str], across: str, row: float = 14) -> Axes:
    """Axes with a row for each label: the first is at 0, on top."""
    labels = [shortened(label, 210, SIZE) for label in labels]
    left, top = max(width_of(label, SIZE) for label in labels) + 12, sheet.bottom
    for place, label in enumerate(labels):
        sheet.text(label, left - 6, top + row * (place + 0.5), align="right")
    axes = sheet.axes(left, top, sheet.width - left - 14, row * len(labels), across)
    axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[])
    return axes
