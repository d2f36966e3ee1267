"""A tree in Graphviz's DOT language. It runs left to right, which keeps a deep tree legible."""

from collections.abc import Iterable

import graphviz

from mosic_core.common import palette
from mosic_core.rule.drawing.diagram import Box, Captions, boxes, footnotes
from mosic_core.rule.rule import Rule


def rule_dot(rule: Rule, captions: Captions = None, notes: bool = True) -> str:
    """Without `notes`, the gate and the exclusions are left for the caller to state."""
    font = {"fontname": "Helvetica", "fontcolor": palette.INK}
    graph = graphviz.Digraph(
        "rule",
        graph_attr={"rankdir": "LR", "nodesep": "0.12", "ranksep": "0.12", "bgcolor": "transparent", **font},
        node_attr={"shape": "box", "style": "rounded,filled", "fontsize": "12", "margin": "0.08,0.05", **font},
        edge_attr={"arrowsize": "0.6", "color": palette.REST, "fontsize": "10", **font, "fontcolor": palette.MUTED},
    )
    graph.attr(label=_text(footnotes(rule) if notes else ()), fontsize="10", fontcolor=palette.MUTED, ordering="out")

    # Leaves are wide. In a column of their own, they do not push the questions apart.
    leaves = graphviz.Digraph(graph_attr={"rank": "same"})

    def draw(box: Box, name: str) -> None:
        graph.node(name, _text(box.lines), fillcolor=box.fill, color=box.border)
        if not box.branches:
            leaves.node(name)
        for number, (answer, below) in enumerate(box.branches):
            draw(below, f"{name}{number}")
            graph.edge(name, f"{name}{number}", _text(answer.split(" ", 1)))

    draw(boxes(rule, captions), "n")
    graph.subgraph(leaves)
    return str(graph.source)


def _text(lines: Iterable[str]) -> str:
    """Graphviz gives meaning to backslashes, entities and a leading "<"; here they are all plain text."""
    plain = (graphviz.escape(" ".join(line.split()).replace("&", "&amp;")) for line in lines)
    return str(graphviz.nohtml("\\n".join(plain)))
