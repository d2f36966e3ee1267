"""Prune a tree to the simplest one that is about as good, about as small, and still keeps every constraint."""

from collections.abc import Iterator

import numpy as np

from mosic_core.common.arrays import Floats
from mosic_core.common.progress import Progress
from mosic_core.search.finishing.chain import STIFFNESS, copy_of, repair
from mosic_core.search.finishing.heap import (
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

# Losses are shares of the gain over the whole cohort.
_GIVE_UP = 0.005  # a loss this small is always worth a simpler tree
# A split that only trims patients with three quarters of the members' gain is not worth keeping, up to this loss.
_GIVE_UP_FOR_MORE_MEMBERS = 0.02
_GIVE_UP_IF_UNSURE = 0.02  # where the folds' models do not agree that there is any loss
_GROWTH = 0.04  # of the cohort, beyond the size aimed at: less than one step of the slider
_CLIFF = 3.0  # standard deviations of the members' target
_TRIES = 3  # cuts repaired at each step


def prune(tree: Heap, data: Data, prices: Floats, copies: Floats | None, progress: Progress) -> Heap:
    best, best_mean, aim = _shares(tree, data), _value(tree, data, prices), -data.bounds[1]
    largest = max(-totals_of(tree, data)[1], aim + min(_GROWTH, aim / 5, (1 - aim) / 3)) + 1e-9

    def value(cut: Heap) -> float:
        return round(_value(cut, data, prices), 9) if -totals_of(cut, data)[1] <= largest else BROKEN

    def acceptable(simpler: Heap) -> bool:
        loss, shares = best_mean - value(simpler), _shares(simpler, data)
        added = 1 - np.count_nonzero(best) / (np.count_nonzero(shares) or 1)
        if loss <= np.clip(added / 4, _GIVE_UP, _GIVE_UP_FOR_MORE_MEMBERS) * abs(best_mean) + 1e-9:
            return True
        if copies is None or loss > _GIVE_UP_IF_UNSURE * abs(best_mean):
            return False
        losses = copies @ (best - shares)
        return bool(loss <= 2 * np.sqrt(len(losses) - 1) * losses.std())  # by the jackknife

    while True:
        # Rounded, so that of equal cuts the one nearer the root comes first.
        cuts = sorted(_cuts(tree, data), key=lambda cut: -round(_lagrangian(cut, data, prices), 9))[:_TRIES]
        for cut in cuts:
            progress(1, "Pruning the tree")
            repair(cut, data, np.unique(cut.column[cut.column != NO_SPLIT]), prices, False)
        simpler = max(cuts, key=value, default=None)
        if simpler is None or not acceptable(simpler):
            return tree
        tree = simpler


def without_filler(tree: Heap, data: Data, prices: Floats, plain_size: float) -> Heap:
    """Where a clear-cut subgroup has the plain size, ask no question just to fill its margin with unlike patients."""
    plain = data._replace(bounds=np.concatenate([[0, -plain_size], data.bounds[2:]]))
    shares = _shares(tree, data)
    target = np.divide(data.terms[:, 0], -data.terms[:, 1], out=np.zeros(len(shares)), where=data.terms[:, 1] < 0)
    for cut in _cuts(tree, data):
        mean, kept = _value(cut, plain, prices), _shares(cut, data)
        filler = shares * (kept == 0)
        if mean < BROKEN or not filler.any() or kept[shares == 0].any():
            continue
        if mean - np.average(target, weights=filler) > _CLIFF * np.sqrt(kept @ (target - mean) ** 2):
            return cut
    return tree


def _cuts(tree: Heap, data: Data) -> Iterator[Heap]:
    """The tree with one split removed, for each split in use and each side that could take its place."""
    reached = np.flatnonzero(np.bincount(positions(tree, data.codes))).tolist()
    depth = len(tree.column).bit_length()
    for node in sorted({((position + 1) >> up) - 1 for position in reached for up in range(1, depth + 1)}):
        if tree.column[node] != NO_SPLIT:
            for everyone_left in (True, False):
                cut = copy_of(tree)
                set_no_split(cut, node, everyone_left)
                yield cut


def _shares(tree: Heap, data: Data) -> Floats:
    """Each row's share of the subgroup."""
    weights = -data.terms[:, 1] * (positions(tree, data.codes) % 2)
    return weights / (weights.sum() or 1.0)


def _value(tree: Heap, data: Data, prices: Floats) -> float:
    return merit(totals_of(tree, data), data.bounds, prices, EXACT)


def _lagrangian(tree: Heap, data: Data, prices: Floats) -> float:
    return merit(totals_of(tree, data), data.bounds, prices, STIFFNESS)
