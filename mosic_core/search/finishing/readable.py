"""From a heap over bins to a tree in clinical units, with no empty or redundant branch."""

from collections.abc import Callable, Iterator

import numpy as np

from mosic_core.cohort.design import CategoryColumn
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.rule.tree import Leaf, Node, Split
from mosic_core.search.bins import MAX_BINS, Bins
from mosic_core.search.finishing.heap import NO_SPLIT, Heap, positions
from mosic_core.search.problem import Problem


def readable_tree(tree: Heap, leaf_scores: Floats, problem: Problem) -> Node:
    """Every eligible training row keeps its score. `leaf_scores` has one for each position below the last level."""
    bins = problem.bins
    scores = leaf_scores[positions(tree, bins.codes) - len(tree.column)]

    def build(node: int, rows: Ints) -> Node:
        if np.ptp(scores[rows]) == 0:
            return Leaf(score=scores[rows[0]])
        column = int(tree.column[node])
        goes_left = tree.left[node, bins.codes[0 if column == NO_SPLIT else column, rows]]
        if goes_left.all() or not goes_left.any():
            return build(2 * node + 2 - int(goes_left[0]), rows)
        left, right = build(2 * node + 1, rows[goes_left]), build(2 * node + 2, rows[~goes_left])
        if left == right:
            return left
        # What training never showed at this node goes to the side where fewer qualify.
        unseen_left = bool(scores[rows[goes_left]].mean() < scores[rows[~goes_left]].mean())
        column, table, seen = next(_equivalent_questions(bins, rows, goes_left))
        return _split(bins, column, table, seen, unseen_left, lambda side: left if side else right)

    return build(0, np.flatnonzero(problem.eligible))


def _equivalent_questions(bins: Bins, rows: Ints, goes_left: Mask) -> Iterator[tuple[int, Mask, Mask]]:
    """Each column that can part the rows in just this way, with its bins that go left and those that have rows."""
    counts, categorical, sides = bins.counts, bins.categorical, (rows[goes_left], rows[~goes_left])
    for column in range(len(counts)):
        left, right = (np.bincount(bins.codes[column].take(side), minlength=MAX_BINS) > 0 for side in sides)
        if (left & right).any():
            continue
        seen = left | right
        known_sides = left[: counts[column]][seen[: counts[column]]]
        if categorical[column] or np.count_nonzero(np.diff(known_sides)) <= 1:
            yield column, left, seen


def _split(bins: Bins, index: int, left: Mask, seen: Mask, unseen_left: bool, branch: Callable[[bool], Node]) -> Split:
    column, count = bins.columns[index], int(bins.counts[index])
    sides = np.where(seen, left, unseen_left)[: count + 1]
    known = np.flatnonzero(seen[:count])
    threshold, categories = None, None
    if np.ptp(sides[known].astype(int)) == 0 and seen[count]:
        yes = bool(sides[known[0]])
    elif isinstance(column, CategoryColumn):
        yes = bool(sides[:count].mean() < 0.5) if sides[:count].mean() != 0.5 else bool(sides[count - 1])
        categories = tuple(label for label, side in zip(column.categories, sides, strict=False) if side == yes)
    else:
        yes = bool(sides[known[0]])
        last_yes, first_no = known[sides[known] == yes].max(), known[sides[known] != yes].min()
        threshold = min(bins.cuts[index][last_yes:first_no], key=lambda cut: len(f"{cut:.15g}".strip("-0.")))
    return Split(
        column=column.name,
        threshold=threshold,
        categories=categories,
        missing_is_yes=bool(sides[count]) == yes,
        yes=branch(yes),
        no=branch(not yes),
    )
