"""The tree, from left to right, with its leaves in a column of their own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from mosic_core.common import palette
from mosic_core.report.printed.lettering import width_of, wrapped
from mosic_core.report.printed.sheet import LEADING, SIZE, SMALL, Sheet
from mosic_core.rule.drawing.diagram import Box

_PADDING, _GAP, _ELBOW = 3.5, 2.5, 6
_QUESTION_WIDTHS = (130, 100, 78, 60, 48)


@dataclass(frozen=True)
class _Placed:
    box: Box
    lines: list[str]
    left: float
    middle: float
    width: float
    height: float
    below: "tuple[_Placed, ...]"

    def __iter__(self) -> "Iterator[_Placed]":
        yield self
        for each in self.below:
            yield from each


class TreeLayout:
    """The wrapping of the questions that lets the tree be drawn largest in the room given."""

    def __init__(self, root: Box, width: float, height: float, largest: float = 1.0, spread: float = 1.0) -> None:
        """`largest` bounds the scale, and `spread` how far the rows move apart if there is height to spare."""

        def scale_with(question_width: float) -> float:
            self._arrange(root, question_width)
            return min(largest, width / self._width, height / self._height)

        self.scale = scale_with(max(_QUESTION_WIDTHS, key=scale_with))
        self._spread = max(1.0, min(spread, height / (self.scale * self._height)))
        self.width, self.height = self.scale * self._width, self.scale * self._spread * self._height

    def draw(self, sheet: Sheet, left: float, top: float, tentative: bool) -> None:
        """A tentative tree has dashed, unfilled leaves."""
        scale, down = self.scale, self.scale * self._spread
        for each in self._root:
            x, y = left + scale * self._left(each), top + down * each.middle
            leaf = not each.below
            width, height = scale * (self._leaf_width if leaf else each.width), scale * each.height
            chosen = leaf and each.box.border == palette.SUBGROUP
            look = {"linestyle": (0, (3, 2)) if leaf and tentative else "-", "linewidth": 1.2 if chosen else 0.7}
            fill = "white" if tentative else each.box.fill
            sheet.box(x, y - height / 2, width, height, fill, each.box.border, 3 * scale, **look)
            for number, line in enumerate(each.lines):
                level = y + scale * LEADING * SIZE * (number - (len(each.lines) - 1) / 2)
                sheet.text(line, x + scale * (_PADDING + 1), level, scale * SIZE, bold=chosen and not number)
            fork = x + width + scale * _ELBOW
            for (answer, _), below in zip(each.box.branches, each.below, strict=True):
                end = top + down * below.middle
                sheet.arrow([x + width, fork, fork, left + scale * self._left(below)], [y, y, end, end], 4 * scale)
                sheet.text(answer, fork + 2.5 * scale, end - 4.8 * scale, scale * SMALL)

    def _left(self, placed: _Placed) -> float:
        return placed.left if placed.below else self._width - self._leaf_width

    def _arrange(self, root: Box, question_width: float) -> None:
        self._height = 0.0
        self._root = self._place(root, 0, question_width)
        leaves = [each for each in self._root if not each.below]
        self._leaf_width = max(leaf.width for leaf in leaves)
        self._width = max(leaf.left for leaf in leaves) + self._leaf_width

    def _place(self, box: Box, left: float, question_width: float) -> _Placed:
        """Below all that has been placed."""
        if box.branches:
            lines = _question_lines(" ".join(box.lines), question_width)
        else:
            lines = [line for text in box.lines for line in wrapped(text, 170, SIZE)]
        bold = [not box.branches and not number for number in range(len(lines))]
        width = max(map(width_of, lines, [SIZE] * len(lines), bold)) + 2 * _PADDING + 2
        height, top = LEADING * SIZE * len(lines) + (2 if box.branches or lines[1:] else 0.8) * _PADDING, self._height
        below = []
        for answer, branch in box.branches:
            reach = _ELBOW + width_of(answer, SMALL) + 8
            below.append(self._place(branch, left + width + reach, question_width))
        middle = max(sum(each.middle for each in below) / 2, top + height / 2)
        self._height = max(self._height, middle + height / 2 + _GAP)
        return _Placed(box, lines, left, middle, width, height, tuple(below))


def _question_lines(question: str, width: float) -> list[str]:
    """A comparison that needs several lines keeps its threshold and unit together, on the last."""
    if width_of(question, SIZE) <= width:
        return [question]
    label, *threshold = re.split(r" (?=[≤<] [^≤<]*$)", question)
    width = max(width, min(max(width_of(word, SIZE) for word in [*label.split(), *threshold]), _QUESTION_WIDTHS[0]))
    return [line for part in (label, *threshold) for line in wrapped(part, width, SIZE)]
