"""The tree on the screen, for Graphviz, with every box and line placed here.

Graphviz's own layout gives each level a column, so a deep tree shrinks until it cannot be read. Here each leaf has a
row, and each question sits between the rows of its two branches. No two questions then share a height, and the levels
may overlap.
"""

import textwrap
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import count

import graphviz

from mosic_core.common import palette
from mosic_core.rule.drawing.diagram import Box, Captions, boxes
from mosic_core.rule.drawing.dot import label_of
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Place

# In points. The width of a letter is a generous mean, since the browser's font is not known here.
_LETTER, _LINE, _PADDING, _GAP = 4.5, 10.5, 6.0, 3.0
_STEM = 9.0  # from a question's left edge to the line that leaves it
_ANSWER = 3.9  # a letter of an answer
_LONGEST_LINE = 44  # letters
_ROOMY = 8  # leaves, beyond which each has one line fewer


@dataclass(frozen=True)
class _Placed:
    place: Place
    box: Box
    lines: list[str]
    row: float

    @property
    def width(self) -> float:
        return _LETTER * max(map(len, self.lines)) + 2 * _PADDING

    @property
    def height(self) -> float:
        return _LINE * len(self.lines) + _PADDING


def tree_dot(rule: Rule, captions: Captions = None, tentative: bool = False, highlight: Collection[Place] = ()) -> str:
    """A `tentative` tree is dashed. The questions at `highlight` get an amber border."""
    is_crowded = len(captions or ()) > _ROOMY
    placed = {each.place: each for each in _rows(boxes(rule, captions), (), count(), is_crowded)}
    asked, leaves = ([each for each in placed.values() if bool(each.box.branches) is asks] for asks in (True, False))
    pitch = max(each.height + _GAP + 8 * bool(each.box.branches) for each in placed.values())
    lefts: dict[Place, float] = {(): 0.0}
    for each in sorted(asked, key=lambda each: len(each.place)):
        for answer, (words, _) in zip((True, False), each.box.branches, strict=True):
            lefts[(*each.place, answer)] = lefts[each.place] + _STEM + _room(words)
    ends = (lefts[each.place] + each.width + _room(max(dict(each.box.branches), key=len)) for each in asked)
    lefts |= dict.fromkeys((leaf.place for leaf in leaves), max(ends, default=0.0))
    leaf_width = max(leaf.width for leaf in leaves)

    font = {"fontname": "Helvetica", "fontsize": "9", "fontcolor": palette.INK}
    graph = graphviz.Graph(
        graph_attr={"layout": "nop2", "bgcolor": "transparent", "pad": "0.03"},
        node_attr={"shape": "box", "style": "rounded,filled" + ",dashed" * tentative, "fixedsize": "true", **font},
        edge_attr={**font, "color": palette.REST, "fontsize": "8", "fontcolor": palette.MUTED},
    )
    for place, each in placed.items():
        width, left, y = each.width if each.box.branches else leaf_width, lefts[place], -pitch * each.row
        look = {"color": each.box.border, "penwidth": "0.7"}
        if place in highlight and each.box.branches:
            look = {"color": palette.COMPARISON, "penwidth": "1.8"}
        size = {"width": f"{width / 72:.3f}", "height": f"{each.height / 72:.3f}", "pos": _at(left + width / 2, y)}
        graph.node(_name(place), label_of(each.lines), fillcolor=each.box.fill, **size, **look)
        if place:
            above, is_yes = placed[place[:-1]], place[-1]
            words, stem = above.box.branches[not is_yes][0], lefts[above.place] + _STEM
            start = _at(stem, -pitch * above.row + above.height / (2 if is_yes else -2))
            line = " ".join([start] * 2 + [_at(stem, y)] * 3 + [_at(left, y)] * 2)  # two straight Bézier pieces
            beside = _at(left - _room(words) / 2, y + 5)
            graph.edge(_name(above.place), _name(place), words, pos=line, lp=beside, penwidth="0.8")
    # The browser works out how to morph every shape of a graph into its namesake's, which takes it up to a second.
    graph.name = f"tree{zlib.crc32(graph.source.encode('utf-8', 'replace'))}"
    return str(graph.source)


def _rows(box: Box, place: Place, rows: Iterator[int], is_crowded: bool) -> list[_Placed]:
    """From the top: the branch for yes, the question, and the branch for no."""
    if not box.branches:
        lines = list(box.lines)
        if is_crowded:
            lines = [f"{'In' if box.border == palette.SUBGROUP else 'Out'}: {lines[-1]}", *lines[1:-1]]
        return [_Placed(place, box, lines, next(rows))]
    yes, no = (_rows(below, (*place, not side), rows, is_crowded) for side, (_, below) in enumerate(box.branches))
    lines = textwrap.wrap(" ".join(box.lines), _LONGEST_LINE, break_on_hyphens=False)
    return [*yes, _Placed(place, box, lines, yes[-1].row + 0.5), *no]


def _room(answer: str) -> float:
    return _ANSWER * len(answer) + _PADDING


def _at(x: float, y: float) -> str:
    return f"{x:.1f},{y:.1f}"


def _name(place: Place) -> str:
    return "n" + "".join(str(int(not answer)) for answer in place)
