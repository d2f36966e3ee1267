"""A sheet of paper to draw on, measured in points from its top left corner. It grows downwards as it is filled.

All words reach it through `text`, and are never read as TeX or mathtext. Axes hold only numbers.
"""

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D

from mosic_core.common import palette
from mosic_core.report import formats
from mosic_core.report.characters import printable
from mosic_core.report.printed.lettering import PREFERRED, can_draw, families, shortened, width_of, wrapped

Format = Literal["svg", "png", "pdf"]
Drawing = Callable[["Sheet"], None]

WIDTH = 482  # 170 mm: a journal's two columns, and the text of an A4 page
SIZE, SMALL, LEADING = 8.5, 7.0, 1.25
DPI = 300

_NO_FONT = "Some letters have no font on the computer that drew this. They are intact in the SVG, Word and HTML files."
_SAVING: dict[Format, dict[str, Any]] = {
    "svg": {"metadata": dict.fromkeys(("Creator", "Date", "Format", "Type"))},
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
}
_STYLE = {
    "font.sans-serif": list(PREFERRED),
    "font.size": SIZE - 0.5,
    "text.parse_math": False,
    "text.hinting": "none",  # so that text is as wide as it was measured
    "svg.fonttype": "none",  # text stays text, to be edited and searched
    "svg.hashsalt": "mosic",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.edgecolor": palette.INK,
    "axes.facecolor": "none",
    **{f"{axis}tick.{name}": value for axis in "xy" for name, value in (("color", palette.INK), ("major.width", 0.6))},
}
_drawing = threading.RLock()  # matplotlib's settings and fonts are shared by every thread


class Sheet:
    def __init__(self, width: float = WIDTH) -> None:
        self.figure, self.width = Figure(), width
        self.bottom = 4.0  # of what has been drawn; each drawing starts here and moves it down
        self.lacks_letters = False
        self._to_inches = Affine2D()
        self._points = self._to_inches + self.figure.dpi_scale_trans
        self._axes: list[tuple[Axes, tuple[float, float, float, float]]] = []

    def text(
        self,
        words: str,
        x: float,
        y: float,
        size: float = SIZE,
        colour: str = palette.INK,
        bold: bool = False,
        align: str = "left",
        upwards: bool = False,
    ) -> None:
        """One line, whose middle is at height `y`."""
        words = printable(words)
        self.lacks_letters |= not can_draw(words)
        x, y = (x + 0.35 * size, y) if upwards else (x, y + 0.35 * size)
        look: dict[str, Any] = {"size": size, "family": families(words), "weight": "bold" if bold else "normal"}
        look |= {"rotation": 90 * upwards, "rotation_mode": "anchor"}
        self.figure.text(x, y, words, transform=self._points, color=colour, ha=align, va="baseline", **look)

    def paragraph(
        self, words: str, x: float, top: float, width: float, size: float = SIZE, bold: bool = False, **look: Any
    ) -> float:
        """Returns where it ends."""
        for line in wrapped(words, width, size, bold):
            self.text(line, x, top + LEADING * size / 2, size, bold=bold, **look)
            top += LEADING * size
        return top

    def note(self, words: str, colour: str = palette.MUTED, bold: bool = False) -> None:
        """Small print across the foot."""
        self.bottom = self.paragraph(words, 1, self.bottom, self.width - 4, SMALL, bold, colour=colour)

    def box(
        self, x: float, y: float, width: float, height: float, fill: str, border: str, radius: float = 3, **look: Any
    ) -> None:
        shape = f"round,pad=0,rounding_size={radius}"
        look = {"linewidth": 0.7, "facecolor": fill, "edgecolor": border, **look}
        self.figure.add_artist(FancyBboxPatch((x, y), width, height, shape, transform=self._points, **look))

    def line(self, xs: Sequence[float], ys: Sequence[float], colour: str = palette.MUTED, **look: Any) -> None:
        self.figure.add_artist(Line2D(xs, ys, transform=self._points, **{"color": colour, "linewidth": 0.7, **look}))

    def arrow(self, xs: Sequence[float], ys: Sequence[float], size: float = 4) -> None:
        """It ends pointing right or down."""
        right, back = xs[-1] > xs[-2], size / 2 + 0.5
        x, y = (xs[-1] - back, ys[-1]) if right else (xs[-1], ys[-1] - back)
        self.line([*xs[:-1], x], [*ys[:-1], y])
        self.line([x], [y], marker=">" if right else "v", markersize=size, markeredgewidth=0)

    def key(self, entries: Sequence[tuple[str, dict[str, Any]]], left: float) -> None:
        """A legend in rows. Each entry has a label and the look of its line or marker."""
        x = left
        for label, look in entries:
            label = shortened(label, self.width - left - 40, SIZE - 0.5)
            room = 36 + width_of(label, SIZE - 0.5)
            if x > left and x + room - 12 > self.width:
                x, self.bottom = left, self.bottom + 12
            self.line([x, x + 8, x + 16], [self.bottom + 6] * 3, markevery=[1], **look)
            self.text(label, x + 20, self.bottom + 6, SIZE - 0.5)
            x += room
        self.bottom += 18

    def axes(self, x: float, top: float, width: float, height: float, across: str = "", up: str = "") -> Axes:
        """With a title under it and one of up to two lines beside it, for which it needs 62 points at its left."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._axes.append((axes, (x, top, width, height)))
        for axis, ticks in ((axes.xaxis, width / 38), (axes.yaxis, height / 20)):
            axis.set_major_locator(MaxNLocator(max(int(ticks), 3), steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: formats.number(float(f"{value:.12f}"), 5)))
        end = top + height + 17
        end = self.paragraph(across, x + width / 2, end, width + 10, align="center") if across else end
        lines = [shortened(line, height + 10, SIZE) for line in up.rsplit("\n", 1) if line]
        for number, line in enumerate(lines):
            self.text(line, x - 42 + LEADING * SIZE * (number + 1 - len(lines)), top + height / 2, **_UPWARDS)
        self.bottom = max(self.bottom, end + 4)
        return axes

    def finish(self, height: float | None = None) -> Figure:
        height = height or self.bottom + 2
        self.figure.set_size_inches(self.width / 72, height / 72)
        self._to_inches.clear().scale(1, -1).translate(0, height).scale(1 / 72)
        for axes, (x, top, wide, high) in self._axes:
            axes.set_position((x / self.width, 1 - (top + high) / height, wide / self.width, high / height))
        return self.figure


_UPWARDS: dict[str, Any] = {"align": "center", "upwards": True}


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the caller has set in matplotlib is ignored here, and is as it was afterwards."""
    with _drawing, style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def render(draw: Drawing, kind: Format, width: float = WIDTH, height: float | None = None, dpi: int = DPI) -> bytes:
    """The same drawing always gives the same bytes."""
    content = io.BytesIO()
    with house_style():
        draw(sheet := Sheet(width))
        if sheet.lacks_letters and kind != "svg":
            sheet.paragraph(_NO_FONT, width / 2, sheet.bottom, width - 4, SMALL, colour=palette.ALERT, align="center")
            sheet.bottom += 2 * SMALL
        sheet.finish(height).savefig(content, format=kind, dpi=dpi, **_SAVING[kind])
    return content.getvalue()
