"""A tree as boxes and arrows, from which the DOT and the printed figure are made."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from mosic_core.common import palette
from mosic_core.errors import InputError
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Leaf, Node
from mosic_core.rule.words import answer_label, clause_sentences, question, stamp

Captions = Sequence[Sequence[str]] | None  # extra lines for each leaf, in the order of `paths`
QUESTION_WIDTH = 18  # characters


@dataclass(frozen=True)
class Box:
    lines: tuple[str, ...]
    fill: str
    border: str
    branches: tuple[tuple[str, "Box"], ...] = ()


def root_of(rule: Rule) -> Node:
    if not isinstance(rule.criteria, Tree):
        raise InputError("Only a single tree can be drawn or written as SQL. Use rule.json for an MLP or a forest.")
    return rule.criteria.root


def boxes(rule: Rule, captions: Captions) -> Box:
    numbers = count()

    def box(node: Node) -> Box:
        if isinstance(node, Leaf):
            extra = captions[next(numbers)] if captions else ()
            if node.score > rule.criteria.cutoff:
                return Box(("In the subgroup", *extra), palette.SUBGROUP_TINT, palette.SUBGROUP)
            return Box(("Not in the subgroup", *extra), palette.REST_TINT, palette.REST)
        branches = ((answer_label(node, True), box(node.yes)), (answer_label(node, False), box(node.no)))
        return Box(_wrapped(question(node, rule)), "#FFFFFF", palette.INK, branches)

    return box(root_of(rule))


def footnotes(rule: Rule) -> list[str]:
    return [line for note in (*clause_sentences(rule), *stamp(rule)) for line in textwrap.wrap(note, 100)]


def _wrapped(text: str) -> tuple[str, ...]:
    # A threshold stays on one line with its sign and its unit.
    joined = re.sub(r"[≤<] \S+( \S+)?$", lambda amount: amount[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(joined, QUESTION_WIDTH, break_long_words=False, break_on_hyphens=False)
    return tuple(line.replace("\0", " ") for line in lines)
