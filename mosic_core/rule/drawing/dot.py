"""A tree in Graphviz's DOT language. It runs left to right, which keeps a deep tree legible."""

from collections.abc import Iterable

import graphviz

from mosic_core.common import palette
from mosic_core.rule.drawing.diagram import Box, Captions, boxes, footnotes
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Place


def rule_dot(rule: Rule, captions: Captions = None, notes: bool = True, taken: Place | None = None) -> str:
    """Without `notes`, the evidence and the clauses are left for the caller to state.

    A tree whose notes say that it lacks support is dashed and pale. With the leaf that one patient has `taken`, all
    else fades.
    """
    tentative = notes and not (rule.evidence and rule.evidence.supported)
    font = {"fontname": "Helvetica", "fontcolor": palette.INK}
    style = "rounded,filled,dashed" if tentative else "rounded,filled"
    graph = graphviz.Digraph(
        "rule",
        graph_attr={"rankdir": "LR", "nodesep": "0.06", "ranksep": "0.06", "bgcolor": "transparent", **font},
        node_attr={"shape": "box", "style": style, "fontsize": "9", "margin": "0.06,0.025", "height": "0.25", **font},
        edge_attr={"arrowsize": "0.5", "color": palette.REST, "fontsize": "8", **font, "fontcolor": palette.MUTED},
    )
    graph.attr(label=label_of(footnotes(rule) if notes else ()), fontsize="8", fontcolor=palette.MUTED, ordering="out")

    # Leaves are wide. In a column of their own, they do not push the questions apart.
    leaves = graphviz.Digraph(graph_attr={"rank": "same"})

    def on_the_way(place: Place) -> dict[str, str]:
        if taken is None:
            return {}
        if taken[: len(place)] == place:
            return {"penwidth": "2", "color": palette.INK, "fontcolor": palette.INK}
        return {"color": palette.GRID, "fontcolor": palette.REST, "fillcolor": "#FFFFFF"}

    def draw(box: Box, place: Place) -> str:
        name = "n" + "".join(str(int(not answer)) for answer in place)
        look = {"fillcolor": box.fill, "color": box.border}
        if tentative and box.branches:
            look |= {"color": palette.MUTED, "fontcolor": palette.MUTED}
        graph.node(name, label_of(box.lines), **look | on_the_way(place))
        if not box.branches:
            leaves.node(name)
        for answer, (label, below) in zip((True, False), box.branches, strict=False):
            edge = on_the_way((*place, answer))
            edge.pop("fillcolor", None)
            words = label_of(label.replace(" missing", "\nmissing").splitlines())
            graph.edge(name, draw(below, (*place, answer)), words, **edge)
        return name

    draw(boxes(rule, captions), ())
    graph.subgraph(leaves)
    return str(graph.source)


def label_of(lines: Iterable[str]) -> str:
    """Graphviz gives meaning to backslashes, entities and a leading "<"; here they are all plain text."""
    plain = (graphviz.escape(" ".join(line.split()).replace("&", "&amp;")) for line in lines)
    return str(graphviz.nohtml("\\n".join(plain)))
