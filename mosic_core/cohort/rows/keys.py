"""Find, whatever it is called, a column that names a patient who has several rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.cohort.guards.screening import is_named_as_id, is_named_as_patient, looks_like_dates
from mosic_core.cohort.roles.site import is_named_as_centre
from mosic_core.cohort.rows.likeness import (
    FEWEST_GROUPS,
    SAME,
    Pairs,
    grouped,
    is_discrete,
    is_personal,
    numbers_of,
    pairs_by,
    share_an_age,
    telling_columns,
)
from mosic_core.reading.names import words_of
from mosic_core.reading.table import kind_of
from mosic_core.settings import Roles

_MATCHED_SET = re.compile(r"match|pair|(?<!regi)(?<!admini)strat|subclass|block")


@dataclass(frozen=True, eq=False)
class Key:
    """A column whose rows hang together."""

    name: str
    pairs: Pairs  # two rows from each of a sample of its groups
    is_patient: bool  # else it only fixes the treatment, as a cluster does


def find_keys(frame: pd.DataFrame, roles: Roles, dates: Sequence[str] = ()) -> list[Key]:
    """Those of patients come first, and among them those that are named as IDs."""
    taken = {roles.treatment, roles.outcome, roles.time, roles.last_seen, roles.weights, roles.site, *dates}
    others = [name for name in frame.columns if name not in taken]
    keys = list(_keys(frame, roles, others))
    return sorted(
        keys, key=lambda key: (not key.is_patient, not is_named_as_patient(key.name), not is_named_as_id(key.name))
    )


def is_spread_over_rows(frame: pd.DataFrame, key: str, roles: Roles) -> bool:
    """Whether each patient's values are written once, on one of several rows, as in a REDCap export."""
    rows, starts = grouped(frame[key])
    several = np.diff(starts, append=len(rows)) > 1
    if several.sum() < max(FEWEST_GROUPS, 0.2 * len(starts)):
        return False

    def is_written_once(name: str) -> bool:
        known = np.add.reduceat(~np.isnan(numbers_of(frame[name], rows)), starts, dtype=int)[several]
        return bool(np.mean(known == 1) >= 0.7 and np.mean(known > 1) <= 0.02)

    names = telling_columns([name for name in frame.columns if name not in (key, roles.treatment, roles.outcome)])
    once = [name for name in names if is_written_once(name)]
    if not once:
        return False
    if roles.treatment not in roles.blank_is_no and is_written_once(roles.treatment):
        return True
    return len(once) >= len(names) / 2 or any(map(is_personal, once))


def _keys(frame: pd.DataFrame, roles: Roles, names: list[str]) -> Iterator[Key]:
    telling = telling_columns(names)
    for name in names:
        column = frame[name]
        if not is_discrete(column) or _MATCHED_SET.search(name.casefold()):
            continue
        if is_named_as_centre(name) and not share_an_age(frame, name):
            continue
        if (pairs := pairs_by(column)) is None or looks_like_dates(name, column):
            continue
        is_person = is_named_as_patient(name) or words_of(name) == ["id"]
        fixes_treatment = pairs.agreement(frame[roles.treatment]) >= SAME
        personal = [pairs.agreement(frame[other]) for other in telling if other != name and is_personal(other)]
        is_one_person = bool(personal) and any(kappa >= SAME for kappa in personal)
        if not (fixes_treatment or is_one_person or is_named_as_id(name)):
            if frame[roles.treatment].hasnans and is_spread_over_rows(frame, name, roles):
                yield Key(name, pairs, is_patient=True)
            continue
        traits = [other for other in telling if other != name and _is_trait(frame[other], pairs)]
        are_people_mixed = bool(personal) and all(kappa < 0.3 for kappa in personal) and not is_person
        signs = (
            is_person and (fixes_treatment or bool(traits)),
            fixes_treatment and bool(traits),
            len(traits) >= 2 and any(map(is_personal, traits)),
            is_named_as_id(name) and len(traits) >= max(2, len(telling) / 2),
        )
        if (any(signs) and not are_people_mixed) or is_spread_over_rows(frame, name, roles):
            yield Key(name, pairs, is_patient=True)
        elif fixes_treatment and (is_named_as_id(name) or _is_trait(frame[roles.treatment], pairs)):
            yield Key(name, pairs, is_patient=False)


def _is_trait(column: pd.Series, pairs: Pairs) -> bool:
    """The same within each group, but not worked out from the key, as an age band is from age."""
    if not pairs.agreement(column) >= SAME:
        return False
    if Pairs(pairs.first[:-1], pairs.first[1:]).agreement(column) > 0.5:
        return False
    values = numbers_of(column, pairs.first)
    ranks = pd.Series(values[~np.isnan(values)]).rank().to_numpy()
    ranks = ranks - ranks.mean()
    return kind_of(column) == "category" or bool(ranks[1:] @ ranks[:-1] < 0.5 * ranks @ ranks)
