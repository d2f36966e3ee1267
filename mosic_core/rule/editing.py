"""Changing a tree by hand, and writing it as a condition so that it can be judged as the user's own subgroup."""

import math
from collections.abc import Callable, Iterator, Sequence

from mosic_core.cohort.design import CategoryColumn, Column, NumberColumn
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.reading.values.meanings import number_label
from mosic_core.rule.tree import Leaf, Node, Place, Split


def questions(node: Node, place: Place = ()) -> Iterator[tuple[Place, Split]]:
    if isinstance(node, Split):
        yield place, node
        yield from questions(node.yes, (*place, True))
        yield from questions(node.no, (*place, False))


def edited(node: Node, edit: Callable[[Place, Split], Node], place: Place = ()) -> Node:
    """The tree with each question replaced by what `edit` makes of it, from the leaves up."""
    if isinstance(node, Leaf):
        return node
    yes, no = (edited(node.branch(answer), edit, (*place, answer)) for answer in (True, False))
    return edit(place, node.but(yes=yes, no=no))


def rounded(threshold: float, column: NumberColumn) -> float:
    """To the nearest 1, 5, 10, 50 and so on that is at most half the column's spread."""
    power = math.floor(math.log10(column.scale / 2))
    step = 5 if 5 * 10.0**power <= column.scale / 2 else 1
    if power < 0 and threshold.is_integer():
        return threshold
    return float(f"{round(threshold / (step * 10.0**power)) * step}e{power}")


def condition_of(root: Node, columns: Sequence[Column]) -> str:
    """The condition that gives the tree's members, and from which `criteria_from` makes the tree again."""
    by_name = {column.name: column for column in columns}

    def alternatives(node: Node) -> list[list[str]]:
        """Any one of these, each with all of its parts. So [] is nobody, and [[]] is everyone."""
        if isinstance(node, Leaf):
            return [[]] if node.score > 0.5 else []
        below = {answer: alternatives(node.branch(answer)) for answer in (True, False)}
        if below[True] == below[False]:
            return below[True]
        taking = {answer: _taking(node, answer, by_name[node.column]) for answer in (True, False)}
        for answer in (True, False):
            if below[answer] == [[]]:
                return taking[answer] + below[not answer]
        return [_parts(taking[side]) + _parts(below[side]) for side in (True, False) if below[side] and taking[side]]

    found = alternatives(root)
    if not found or [] in found:
        name = quote_column(columns[0].name)
        return f"{name} is missing {'or' if found else 'and'} {name} is not missing"
    return _either(found)


def _either(alternatives: list[list[str]]) -> str:
    several = len(alternatives) > 1
    return " or ".join(
        f"({' and '.join(each)})" if several and each[1:] else " and ".join(each) for each in alternatives
    )


def _parts(alternatives: list[list[str]]) -> list[str]:
    return alternatives[0] if len(alternatives) == 1 else [f"({_either(alternatives)})"]


def _taking(split: Split, answer: bool, column: Column) -> list[list[str]]:
    """Who takes a branch, as alternatives."""
    name, known = quote_column(split.column), None
    if split.threshold is not None:
        relation = ("<" if split.strict else "<=") if answer else (">=" if split.strict else ">")
        known = f"{name} {relation} {number_label(split.threshold)}"
    elif split.numbers is not None:
        known = _listing(name, [number_label(number) for number in split.numbers], answer)
    elif split.categories and isinstance(column, CategoryColumn):
        others = [label for label in column.categories if label not in split.categories]
        if not answer and len(others) == 1:
            known = _listing(name, [quote_text(others[0])], True)
        else:
            known = _listing(name, [quote_text(label) for label in split.categories], answer)
    elif answer == split.asks_if_known:
        known = f"{name} is not missing"
    missing = f"{name} is missing" if split.missing_is_yes == answer else None
    return [[test] for test in (known, missing) if test]


def _listing(name: str, values: list[str], among: bool) -> str:
    if len(values) == 1:
        return f"{name} {'==' if among else '!='} {values[0]}"
    return f"{name} {'in' if among else 'not in'} ({', '.join(values)})"
