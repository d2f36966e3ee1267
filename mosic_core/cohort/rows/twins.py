"""Rows of one patient in a file that has no ID.

Rows are paired without looking at their treatment. Different patients who look alike often differ in it; a patient's
own rows never do.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mosic_core.cohort.rows.likeness import SAME, Pairs, hashes_of, is_discrete, numbers_of, telling_columns
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.settings import Roles

_ANCHORS = 120
_FEWEST_ANCHORS = 48
_ROW_COMPARISONS = 2 * 10**7
_SPARE_BITS = 2  # beyond those that it takes to pick out one row
_FEWEST_ROWS = 60
_MOST_COPIES = 200


def find_twins(frame: pd.DataFrame, roles: Roles, covariates: Sequence[str], treated: Mask, unit: Ints) -> Pairs | None:
    """Rows of the same `unit` are already kept together, and so are no concern."""
    if len(frame) < _FEWEST_ROWS:
        return None
    names = [*telling_columns(covariates), roles.outcome]
    pairs = _stacked(frame, roles, names[:-1]) or _nearest(frame, names, treated)
    return pairs if pairs and np.mean(unit[pairs.first] != unit[pairs.second]) > 0.5 else None


def counter_of(frame: pd.DataFrame, pairs: Pairs, roles: Roles) -> str | None:
    """The column that tells a patient's rows apart, such as the number of the visit or the imputation."""
    sizes = {}
    for name in frame.columns:
        if name not in (roles.treatment, roles.outcome) and is_discrete(frame[name]):
            one, other = numbers_of(frame[name], pairs.first), numbers_of(frame[name], pairs.second)
            if (one != other).mean() >= 0.98 and not np.isnan(one).any():
                sizes[name] = frame[name].nunique()
    # A measurement with as many values would differ that often by chance.
    few = [name for name, size in sizes.items() if size <= 20 or (size <= _MOST_COPIES and _is_even(frame[name]))]
    return min(few, key=sizes.__getitem__, default=None)


def _is_even(column: pd.Series) -> bool:
    return column.value_counts().nunique() == 1


def _stacked(frame: pd.DataFrame, roles: Roles, covariates: list[str]) -> Pairs | None:
    """Equal parts that hold the same patients. This needs no rare values."""
    for first, second in _equal_parts(frame, roles):
        step = 1 + len(first) // 1000
        pairs, shifted = Pairs(first[::step], second[::step]), Pairs(first[:-1:step], second[1::step])
        same = [
            other
            for other in (roles.treatment, roles.outcome, *covariates)
            if pairs.agreement(frame[other]) >= SAME and abs(shifted.agreement(frame[other])) < 0.5
        ]
        if len(same) >= 3 and pairs.agreement(frame[roles.treatment]) >= SAME:
            return pairs
        if reordered := _in_another_order(frame, [roles.treatment, roles.outcome], covariates, first, second):
            return reordered
    return None


def _equal_parts(frame: pd.DataFrame, roles: Roles) -> Iterator[tuple[Ints, Ints]]:
    """The first two parts of each way to divide the rows equally: by a column's values, or where the arms recur."""
    for name in frame.columns:
        if name in (roles.treatment, roles.outcome) or not is_discrete(frame[name]):
            continue
        values = numbers_of(frame[name])
        first = np.flatnonzero(values == values[0])
        if _FEWEST_ROWS / 2 <= len(first) <= len(frame) / 2 and not len(frame) % len(first):
            second = np.flatnonzero(values == values[np.argmax(values != values[0])])
            if len(second) == len(first):
                yield first, second
    arms = numbers_of(frame[roles.treatment])
    for size in (len(frame) // copies for copies in range(2, _MOST_COPIES + 1) if not len(frame) % copies):
        if size >= _FEWEST_ROWS / 2 and (arms[size:] == arms[:-size]).all():
            yield np.arange(size), np.arange(size, 2 * size)


def _in_another_order(frame: pd.DataFrame, fixed: list[str], covariates: list[str], *parts: Ints) -> Pairs | None:
    """Two parts with exactly the same combinations of the `fixed` columns and of covariates that vary enough."""

    def are_equal(hashes: np.ndarray) -> bool:
        return bool(hashes[parts[0]].sum() == hashes[parts[1]].sum())

    whole = hashes_of(frame[fixed[0]], 0) + hashes_of(frame[fixed[1]], 1)
    if not are_equal(whole):
        return None
    for salt, name in enumerate(covariates, start=2):
        if are_equal(extended := whole + hashes_of(frame[name], salt)):
            whole = extended
    if len(np.unique(whole[parts[0]])) < _FEWEST_ROWS / 2:
        return None
    first, second = (rows[np.argsort(whole[rows], kind="stable")][:: 1 + len(rows) // 1000] for rows in parts)
    return Pairs(first, second)


def _nearest(frame: pd.DataFrame, names: list[str], treated: Mask) -> Pairs | None:
    """For rows drawn equally from both arms, the row that shares the most improbable values."""
    rng = np.random.default_rng(0)
    each = int(np.clip(_ROW_COMPARISONS // len(frame), _FEWEST_ANCHORS, _ANCHORS)) // 2
    anchors = np.concatenate([rng.permutation(np.flatnonzero(arm))[:each] for arm in (treated, ~treated)])
    anchors = rng.permutation(anchors)
    codes = [(hashes_of(frame[name]) >> np.uint64(48)).astype(np.uint16) for name in names]
    bits = np.array([_surprise(code, anchors, frame[name]) for code, name in zip(codes, names, strict=True)]).T
    found, unlike = [], 0
    for anchor, own in zip(anchors, bits, strict=True):
        enough = max(np.log2(len(frame)) + _SPARE_BITS, 0.25 * own.sum())
        if own.sum() < enough:
            continue
        shared = np.zeros(len(frame), dtype=np.uint16)
        for code, quarters in zip(codes, np.round(4 * own).astype(np.uint16), strict=True):
            shared += (code == code[anchor]) * quarters
        shared[anchor] = 0
        if shared[best := shared.argmax()] >= 4 * enough:
            found.append((anchor, best))
            unlike += treated[anchor] != treated[best]
        if unlike > 0.1 * len(anchors):
            return None
    if len(found) < max(0.3 * len(anchors), 20):
        return None
    pairs = Pairs(*np.array(found).T)
    agree = float(np.mean(treated[pairs.first] == treated[pairs.second]))
    # Each arm must agree on its own, or a rare treatment would seem to.
    is_two_sided = 0.2 <= treated[pairs.first].mean() <= 0.8
    return pairs if is_two_sided and agree - 2 * np.sqrt(agree * (1 - agree) / len(pairs)) >= 0.88 else None


def _surprise(codes: np.ndarray, anchors: Ints, column: pd.Series) -> Floats:
    """In bits. Values tend to be missing together, so a blank counts for nothing."""
    bits = -np.log2(np.bincount(codes)[codes[anchors]] / len(codes))
    return np.where(np.isnan(numbers_of(column, anchors)), 0.0, bits)
