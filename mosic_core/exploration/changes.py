"""What changed from one rule to the next. It reads no outcome, so it is no look."""

from dataclasses import dataclass

from mosic_core.common.arrays import Mask
from mosic_core.rule.criteria import Tree
from mosic_core.rule.editing import questions
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Node, Place
from mosic_core.rule.words import question


@dataclass(frozen=True)
class Change:
    entered: int
    left: int
    questions: tuple[str, ...]  # each in words, from the top of the tree
    places: frozenset[Place]  # of the questions in the new tree that the old one did not ask

    @property
    def moves(self) -> str:
        if not self.entered and not self.left:
            return "The same patients"
        return f"{self.entered:,} entered and {self.left:,} left"


def change_between(before: Rule, after: Rule, were_in: Mask, are_in: Mask) -> Change:
    """A question that gives way to another about the same column has moved; any other is new or gone."""
    entered, left = int((are_in & ~were_in).sum()), int((were_in & ~are_in).sum())
    if not (isinstance(before.criteria, Tree) and isinstance(after.criteria, Tree)):
        return Change(entered, left, (), frozenset())
    old, new = _asked(before, before.criteria.root), _asked(after, after.criteria.root)
    old_words, new_words = ({words for _, _, words in asked} for asked in (old, new))
    gone = {words: column for _, column, words in old if words not in new_words}
    said = []
    for words, column in {words: column for _, column, words in new if words not in old_words}.items():
        was = next((other for other, its_column in gone.items() if its_column == column), "")
        gone.pop(was, None)
        said.append(f"{was} → {_what_differs(was, words)}" if was else f"new: {words}")
    said += [f"gone: {words}" for words in gone]
    return Change(entered, left, tuple(said), frozenset(place for place, _, words in new if words not in old_words))


def _what_differs(old: str, new: str) -> str:
    """Only the threshold, if that is all."""
    stem, sign, threshold = new.rpartition(" ≤ ")
    return threshold if sign and old.startswith(stem + sign) else new


def _asked(rule: Rule, root: Node) -> list[tuple[Place, str, str]]:
    """Each question's place, column and words, level by level."""
    asked = [(place, split.column, question(split, rule)) for place, split in questions(root)]
    return sorted(asked, key=lambda each: len(each[0]))
