"""A tree as SVG, for the report. Graphviz's own program is not on most clinicians' machines."""

from html import escape

from mosic_core.common import palette
from mosic_core.rule.drawing.diagram import Box, Captions, boxes, footnotes
from mosic_core.rule.rule import Rule

_LINE, _LETTER, _PADDING, _GAP, _ARROW = 15, 6.7, 7, 10, 78  # pixels


def rule_svg(rule: Rule, captions: Captions = None) -> str:
    root, notes = boxes(rule, captions), footnotes(rule)
    drawing = _Drawing()
    drawing.place(root, 1)
    for line in notes:
        drawing.bottom += _LINE
        drawing.text(line, 1, drawing.bottom, palette.MUTED, size=11)
    width = max([drawing.right + 2, *(_LETTER * 0.85 * len(line) for line in notes)])
    return (
        f'<svg role="img" aria-label="The decision tree" viewBox="0 0 {width:.0f} {drawing.bottom + _GAP:.0f}" '
        f'style="width:100%;max-width:{width:.0f}px" font-family="Helvetica, Arial, sans-serif">'
        f"{''.join(drawing.parts)}</svg>"
    )


class _Drawing:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.right, self.bottom = 0.0, 1.0

    def place(self, box: Box, left: float) -> float:
        """Draw the box and all that follows from it, below what is there. Returns the height of its middle."""
        width = _LETTER * max(map(len, box.lines)) + 2 * _PADDING
        height = _LINE * len(box.lines) + 2 * _PADDING
        top, edge = self.bottom, left + width
        middles = [self.place(below, edge + _ARROW) for _, below in box.branches]
        middle = max(sum(middles) / 2, top + height / 2)
        for (answer, _), end in zip(box.branches, middles, strict=True):
            route = f"M{edge:.0f} {middle:.0f}h6V{end:.0f}h{_ARROW - 6}"
            self.parts.append(f'<path d="{route}" fill="none" stroke="{palette.REST}"/>')
            self.text(answer, edge + 9, end - 4, palette.MUTED, size=10)
        self.parts.append(
            f'<rect x="{left:.0f}" y="{middle - height / 2:.0f}" width="{width:.0f}" height="{height}" rx="6" '
            f'fill="{box.fill}" stroke="{box.border}"/>'
        )
        for number, line in enumerate(box.lines, start=1):
            self.text(line, left + _PADDING, middle - height / 2 + _PADDING + _LINE * number - 4, palette.INK)
        self.right, self.bottom = max(self.right, edge), max(self.bottom, middle + height / 2 + _GAP)
        return middle

    def text(self, line: str, x: float, y: float, colour: str, size: int = 12) -> None:
        self.parts.append(f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}">{escape(line)}</text>')
