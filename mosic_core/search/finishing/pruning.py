"""Prune a tree to the simplest one that is about as good and still keeps every constraint."""

from collections.abc import Iterator

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.search.finishing.chain import STIFFNESS, copy_of, repair
from mosic_core.search.finishing.sweep import (
    BROKEN,
    EXACT,
    NO_SPLIT,
    Data,
    Heap,
    merit,
    positions,
    set_no_split,
    totals_of,
)

_GIVE_UP = 0.005  # of the gain over the whole cohort: a loss this small is always worth a simpler tree
# A split that only trims patients with three quarters of the members' gain is not worth keeping, up to this loss.
_GIVE_UP_FOR_MORE_MEMBERS = 0.02
_TRIES = 3  # cuts repaired at each step


def prune(tree: Heap, data: Data, prices: Floats, copies: Floats | None) -> Heap:
    """About as good means a small loss, or one within two standard errors as the folds' models disagree."""
    best = _members(tree, data)
    best_mean = _value(tree, data, prices)

    def acceptable(simpler: Heap) -> bool:
        loss = best_mean - _value(simpler, data, prices)
        members = _members(simpler, data)
        added = 1 - best.sum() / max(members.sum(), 1)
        if loss <= np.clip(added / 4, _GIVE_UP, _GIVE_UP_FOR_MORE_MEMBERS) * abs(best_mean):
            return True
        if copies is None or loss > -BROKEN / 2:
            return False
        losses = copies[:, best].mean(axis=1) - copies[:, members].mean(axis=1)
        return bool(loss <= 2 * np.sqrt(len(losses) - 1) * losses.std())  # by the jackknife

    while True:
        cuts = sorted(_cuts(tree, data), key=lambda cut: -_lagrangian(cut, data, prices))[:_TRIES]
        for cut in cuts:
            used = np.unique(cut.column[cut.column != NO_SPLIT])
            repair(cut, data, used, prices, False)
        simpler = max(cuts, key=lambda cut: _value(cut, data, prices), default=None)
        if simpler is None or not acceptable(simpler):
            return tree
        tree = simpler


def _cuts(tree: Heap, data: Data) -> Iterator[Heap]:
    """The tree with one split removed, for each split in use and each side that could take its place."""
    above = {position - len(tree.column) for position in np.unique(positions(tree, data.codes)).tolist()}
    depth = len(tree.column).bit_length()
    in_use = {((leaf + 2**depth) >> up) - 1 for leaf in above for up in range(1, depth + 1)}
    for node in sorted(in_use):
        if tree.column[node] != NO_SPLIT:
            for everyone_left in (True, False):
                cut = copy_of(tree)
                set_no_split(cut, node, everyone_left)
                yield cut


def _members(tree: Heap, data: Data) -> Mask:
    return positions(tree, data.codes) % 2 == 1


def _value(tree: Heap, data: Data, prices: Floats) -> float:
    return merit(totals_of(tree, data), data.bounds, prices, EXACT)


def _lagrangian(tree: Heap, data: Data, prices: Floats) -> float:
    return merit(totals_of(tree, data), data.bounds, prices, STIFFNESS)
