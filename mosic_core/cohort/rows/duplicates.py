"""Rows that are equal in every column: copies of one patient, or different patients who only look alike?

It is judged by how many equal pairs chance would give. That is estimated as if the columns were independent, and
again from the pairs that differ in just one column, which allows for columns that go together.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mosic_core.cohort.guards.screening import ROW_NUMBER, is_named_as_id, reason_to_leave_out
from mosic_core.cohort.rows.likeness import hashes_of, numbers_of, telling_columns
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.settings import Roles

_CERTAIN = 20  # times as many equal pairs as chance would give
_LIKELY = 3
_TYPICAL = 0.35
_FAR_BEYOND = 10**5
_FEWEST_PATTERNS = 25
_MOST_CHECKED = 12
_MOST_COUNTED = 100


@dataclass(frozen=True, eq=False)
class Duplicates:
    copies: Mask  # the rows to drop if they are copies
    example: tuple[int, int]  # the numbers of two equal rows
    verdict: Literal["certain", "likely", "imputed"]


def find_duplicates(frame: pd.DataFrame, roles: Roles) -> Duplicates | None:
    names = [name for name in frame.columns if not _only_counts_rows(name, frame[name])]
    whole = np.zeros(len(frame), dtype=np.uint64)
    for salt, name in enumerate(names):
        whole += hashes_of(frame[name], salt)
    if not _equal_pairs(whole):
        return None
    rows = np.flatnonzero(_is_informative(frame, names, roles))
    group = pd.factorize(whole[rows])[0]
    sizes = np.bincount(group)
    if not (pairs := _equal_pairs(whole[rows])):
        return None
    chance = _pairs_by_chance(frame, names, rows, whole[rows], pairs, roles)
    order = pd.Series(group).groupby(group).cumcount().to_numpy()
    repeated = np.gcd.reduce(sizes) if len(sizes) >= _FEWEST_PATTERNS else 1
    # Chance repeats the commonest kinds of patient, where a slip repeats any.
    are_typical = _rarity(frame, names, rows[order == 0])[sizes > 1].mean() >= _TYPICAL
    is_certain = pairs >= chance * max(_CERTAIN, 1000 / pairs) * (1 if are_typical else _FAR_BEYOND)
    # If the whole file is there several times, patients who look alike keep a row each.
    is_copy = order >= (sizes[group] // repeated if repeated > 1 and not is_certain else 1)
    if not (is_certain or repeated > 1 or (are_typical and pairs >= _LIKELY * chance and is_copy.mean() >= 0.1)):
        return None
    copies = np.zeros(len(frame), dtype=bool)
    copies[rows] = is_copy
    one, other = rows[group == group[is_copy.argmax()]][:2] + 1
    verdict: Literal["certain", "likely", "imputed"] = "certain" if is_certain else "likely"
    once, often = (rows[(order == 0) & among[group]] for among in (sizes == 1, sizes > 1))
    are_imputed = _look_imputed(sizes) or _have_near_copies(frame, names, whole, once, often)
    return Duplicates(copies, (int(one), int(other)), "imputed" if are_imputed else verdict)


def _only_counts_rows(name: str, column: pd.Series) -> bool:
    starts_in_order = len(column) >= 10 and (np.diff(numbers_of(column, slice(10))) == 1).all()
    return bool(starts_in_order) and not is_named_as_id(name) and reason_to_leave_out(name, column) == ROW_NUMBER


def _is_informative(frame: pd.DataFrame, names: list[str], roles: Roles) -> Mask:
    """Rows that are mostly blank are equal for that reason alone."""
    columns = [frame[name].isna().to_numpy() for name in names if name not in (roles.treatment, roles.outcome)]
    usually_known = [blank for blank in columns if blank.mean() < 0.5]
    return sum(usually_known, np.zeros(len(frame))) <= len(usually_known) / 2


def _equal_pairs(hashes: np.ndarray) -> float:
    ordered = np.sort(hashes)
    sizes = np.diff(np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _pairs_by_chance(
    frame: pd.DataFrame, names: list[str], rows: Ints, whole: np.ndarray, pairs: float, roles: Roles
) -> float:
    def part(*chosen: str) -> np.ndarray:
        return sum((hashes_of(frame[name], names.index(name))[rows] for name in chosen), np.zeros_like(whole))

    def agreeing(hashes: np.ndarray) -> float:
        some = hashes[:: 1 + len(hashes) // 50_000]
        return (2 * _equal_pairs(some) + len(some)) / len(some) ** 2

    distinct = rows[np.sort(np.unique(whole, return_index=True)[1])]
    own = _underived(frame, names[:_MOST_COUNTED], distinct[:: 1 + len(distinct) // 2000])
    chance = len(rows) ** 2 / 2 * float(np.prod([agreeing(part(name)) for name in own]))
    checked = [(name,) for name in telling_columns(names)[:_MOST_CHECKED]]
    for chosen in [tuple(name for name in (roles.treatment, roles.outcome) if name in names), *checked]:
        if pairs < _LIKELY * chance:
            break
        if (share := agreeing(hashes := part(*chosen))) < 0.95:
            chance = max(chance, (_equal_pairs(whole - hashes) - pairs) * share / (1 - share))
    return chance


def _rarity(frame: pd.DataFrame, names: list[str], rows: Ints) -> Floats:
    """From 0 for the row whose values are commonest to 1."""
    surprise = np.zeros(len(rows))
    for name in telling_columns(names):
        codes = pd.factorize(frame[name].iloc[rows], use_na_sentinel=False)[0]
        surprise -= np.log(np.bincount(codes))[codes]
    return pd.Series(surprise).rank(pct=True).to_numpy()


def _underived(frame: pd.DataFrame, names: list[str], rows: Ints) -> list[str]:
    """Without those that another column settles, as age does the year of birth."""
    codes = {name: pd.factorize(frame[name].iloc[rows], use_na_sentinel=False)[0] for name in names}
    sources: list[tuple[Ints, Ints]] = []
    own = []
    for name in sorted(names, key=lambda name: -codes[name].max()):
        values = codes[name]
        if not any((values == values[first][source]).all() for source, first in sources):
            own.append(name)
            if values.max() < 0.8 * len(rows):
                sources.append((values, np.unique(values, return_index=True)[1]))
    return own


def _have_near_copies(frame: pd.DataFrame, names: list[str], whole: np.ndarray, once: Ints, often: Ints) -> bool:
    """Whether rows without an exact copy have one in all columns but one, far more often than the others do."""
    if min(len(once), len(often)) < _FEWEST_PATTERNS:
        return False
    for salt, name in enumerate(names[:_MOST_COUNTED]):
        rest = whole - hashes_of(frame[name], salt)
        near, usual = _equal_pairs(rest[once]), _equal_pairs(rest[often])
        if near >= max(10, 0.05 * len(once), 3 * usual * (len(once) / len(often)) ** 2):
            return True
    return False


def _look_imputed(sizes: Ints) -> bool:
    """Stacked imputations repeat each complete patient the same number of times, and the others never exactly."""
    counts = np.bincount(sizes)
    copies = int(counts[2:].argmax()) + 2
    is_regular = counts[copies] >= _FEWEST_PATTERNS and counts[copies + 1 :].sum() <= 0.05 * counts[copies]
    loose = int(counts[:copies] @ np.arange(copies))
    return bool(copies > 2 and is_regular and loose >= 5 * copies and loose % copies == 0)
