"""Warn of a covariate that all but gives away the outcome or the treatment.

Such a column was usually recorded afterwards. It is only reported: dropping it would let outcomes choose covariates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.cohort.guards.mistaken_roles import leave_out, vouch_for
from mosic_core.cohort.guards.screening import reason_to_leave_out
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.common.phrases import quoted
from mosic_core.reading.table import Note, kind_of
from mosic_core.reading.values.meanings import number_label

GIVEAWAY_AUC = 0.95
GIVEAWAY_VARIANCE = 0.9
_MOST_ROWS = 50_000
_MOST_BINS = 32
_LARGE_CLUSTER = 8  # rows


@dataclass(frozen=True)
class _Groups:
    """A column cut into bins, single values and, as group 0, its missing values."""

    codes: Ints
    size: int
    describe: Callable[[int], str | None]  # None for a bin of many values


def leak_notes(cohort: Cohort) -> list[Note]:
    rows = np.random.default_rng(0).permutation(len(cohort))[:_MOST_ROWS]
    outcome, treated = cohort.outcome[rows], cohort.treated[rows]
    ranks = pd.Series(outcome).rank(pct=True).to_numpy()
    event = f"had {cohort.outcome_label}" if cohort.time is None else "had the event"
    cluster = (cohort.patient if cohort.site is None else cohort.site)[rows]
    first, place = np.unique(cluster, return_index=True, return_inverse=True)[1:]
    by_cluster = len(rows) >= _LARGE_CLUSTER * len(first) and np.mean(treated == treated[first][place]) > 0.9
    notes = []
    for name in cohort.covariates:
        if name in cohort.roles.keep and reason_to_leave_out(name, cohort.frame[name]) is None:
            continue  # keeping a column that nothing else speaks against says that it was known beforehand
        groups = _group(cohort.frame[name].iloc[rows])
        if cohort.binary:
            sign = _separation(groups, outcome == 1) or _pure_group(groups, outcome == 1, event)
        else:
            sign = _explained_variance(groups, ranks)
        if sign:
            notes.append(_alarm(name, "outcome", sign))
        if by_cluster and (groups.codes == groups.codes[first][place]).all():
            continue  # in a cluster trial any trait of the sites, such as their beds, tells the arms apart
        if sign := _separation(groups, treated):
            notes.append(_alarm(name, "treatment", sign))
        elif sign := _pure_group(groups, treated, "were treated"):
            text = (
                f"Column {quoted(name)} settles the treatment for some patients: {sign}. The effect cannot be learnt "
                "for them. If it was recorded after treatment began, leave it out (--ignore)."
            )
            notes.append(Note(text, "warning", name, "leak", (leave_out(name),)))
    return notes


def _alarm(name: str, target: str, sign: str) -> Note:
    text = (
        f"Column {quoted(name)} all but gives away the {target}: {sign}. Unless it was known before the treatment "
        "was chosen, it makes the result meaningless. Leave it out (--ignore), or vouch for it (--keep)."
    )
    return Note(text, "alarm", name, "leak", (leave_out(name), vouch_for(name)))


def _group(column: pd.Series) -> _Groups:
    if kind_of(column) == "category":
        labels = ["missing", *map(quoted, column.cat.categories)]
        return _Groups(column.cat.codes.to_numpy().astype(np.int64) + 1, len(labels), labels.__getitem__)
    numbers = column.to_numpy()
    known = np.sort(numbers[~np.isnan(numbers)])
    bins = int(np.clip(len(known) // 20, 4, _MOST_BINS))
    edges = np.unique(known[np.linspace(0, len(known) - 1, bins + 1).astype(int)]) if len(known) else known
    # A value on an edge gets an even group of its own, and the values between two edges share an odd one.
    codes = np.searchsorted(edges, numbers, "left") + np.searchsorted(edges, numbers, "right") + 1
    codes[np.isnan(numbers)] = 0

    def describe(group: int) -> str | None:
        return "missing" if group == 0 else None if group % 2 else number_label(edges[group // 2 - 1])

    return _Groups(codes, 2 * len(edges) + 2, describe)


def _predictions(groups: _Groups, target: Floats) -> Floats:
    """Each row's group mean, taken from the other rows' folds so that small groups do not predict themselves."""
    folds = np.arange(len(target)) % 5
    cells = groups.codes * 5 + folds
    sums = np.bincount(cells, target, groups.size * 5).reshape(-1, 5)
    counts = np.bincount(cells, minlength=groups.size * 5).reshape(-1, 5)
    other_sums, other_counts = sums.sum(1, keepdims=True) - sums, counts.sum(1, keepdims=True) - counts
    return np.where(other_counts > 0, other_sums / np.maximum(other_counts, 1), target.mean()).ravel()[cells]


def _separation(groups: _Groups, target: Mask) -> str | None:
    if target.all() or not target.any():
        return None
    scores = _predictions(groups, target.astype(float))
    negatives, positives = np.sort(scores[~target]), np.sort(scores[target])
    below = np.searchsorted(negatives, positives, "left") + np.searchsorted(negatives, positives, "right")
    auc = below.mean() / (2 * len(negatives))
    if auc < GIVEAWAY_AUC:
        return None
    is_missing = groups.codes == 0
    if abs(is_missing[target].mean() - is_missing[~target].mean()) >= 2 * GIVEAWAY_AUC - 1:
        return f"whether it is missing predicts it with an AUC of {auc:.2f}"
    return f"on its own it predicts it with an AUC of {auc:.2f}"


def _pure_group(groups: _Groups, target: Mask, what: str) -> str | None:
    """A common value that all but rules the target in or out, as "alive at a year" does for death by day 30."""
    sizes = np.bincount(groups.codes, minlength=groups.size)
    hits = np.bincount(groups.codes[target], minlength=groups.size)
    for seen, rate in ((hits, target.mean()), (sizes - hits, 1 - target.mean())):
        expected = sizes * rate
        for group in np.flatnonzero((sizes >= 0.05 * len(target)) & (expected >= 20) & (seen <= 0.02 * expected)):
            if value := groups.describe(int(group)):
                among = f"{hits[group]:,} of the {sizes[group]:,} rows where it is {value}"
                return f"{among} {what} ({target.mean():.0%} overall)"
    return None


def _explained_variance(groups: _Groups, ranks: Floats) -> str | None:
    if not ranks.var():
        return None
    share = 1 - np.mean((ranks - _predictions(groups, ranks)) ** 2) / ranks.var()
    return f"on its own it explains {share:.0%} of its variation" if share >= GIVEAWAY_VARIANCE else None
