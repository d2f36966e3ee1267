"""The hospital or centre. It is recognised by its own name and values alone, never by the outcome."""

import re

import numpy as np
import pandas as pd

from mosic_core.cohort.guards.screening import is_named_as_id
from mosic_core.cohort.roles.names import spoken_for
from mosic_core.cohort.rows.likeness import share_an_age
from mosic_core.common.arrays import Ints
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.errors import InputError
from mosic_core.reading.names import words_of
from mosic_core.reading.table import Note, Table, kind_of
from mosic_core.reading.values.meanings import truth_of
from mosic_core.settings import Fix, Roles

_WHICH = "study|trial|clinical|medical|health|admitting|treating|recruiting|recruitment|enrol+ing|randomi[sz]ing|index"
_CODE = "id|identifier|no|nr|nbr|num|number|code|cd|name|key|n|#"
_CENTRE = (
    "site|cent(re|er|ro|rum)|zentrum|hospital|h[oô]pital|ospedale|[ck]lini[ck]|facility|institution|krankenhaus"
    "|standort|ziekenhuis|施設|医院|醫院"
)
_CLEAR = re.compile(rf"({_WHICH})?({_CENTRE})({_CODE})?|(hosp|ctr|inst|cluster)({_CODE})|id({_CENTRE})|hospnis")
_POSSIBLE = re.compile(
    rf"({_WHICH})?(hosp|ctr|inst|cluster|practice|trust|provider|surgeon|physician|doctor|operator|investigator"
    rf"|village|school|location)({_CODE})?|(ward|unit|icu|inv|org|gp)({_CODE})"
)
# A column called "site" may be that of an infection, a tumour or a catheter.
_ANATOMY = re.compile(
    r"\b(left|right|upper|lower|lungs?|pulmonary|respiratory|chest|abdom\w+|urin\w+|skin|blood\w*|colon|rect(um|al)"
    r"|breast|liver|brain|bone|head|neck|arm|leg|trunk|femoral|radial|jugular|subclavian|anterior|inferior|posterior"
    r"|proximal|distal|stomach|pancreas|kidney|prostate|oral|larynx|hip|knee|spine)\b"
)
_FEWEST_ROWS_EACH = 3  # on average; a "hospital number" with fewer is the patient's own
_MANY_ROWS_EACH = 10


def settle_site(table: Table, roles: Roles) -> tuple[Roles, list[Note]]:
    """Take the one column that is clearly a centre as the site, unless the user has said something of it."""
    if roles.site is not None:
        return roles, []
    frame, spoken = table.frame, spoken_for(roles)
    clear = [name for name in frame.columns if name not in spoken and is_clearly_a_centre(table, name)]
    if not clear or not all(same_groups(frame[clear[0]], frame[other]) for other in clear[1:]):
        return roles, []
    name = clear[0]
    text = (
        f"Took column {quoted(name)} as the hospital or centre: it is adjusted for, the intervals allow for it, and no "
        f"rule asks about it. If it is something else, keep it as a covariate (--keep) or leave it out (--ignore)."
    )
    keep = Fix(label="It is an ordinary covariate", setting="keep", value=name)
    return roles.but(site=name), [Note(text, "info", name, "site", (keep,))]


def site_numbers(frame: pd.DataFrame, name: str | None) -> tuple[Ints | None, list[Note]]:
    """Rows whose site is not known form one site."""
    if name is None:
        return None, []
    codes = pd.factorize(frame[name], use_na_sentinel=False)[0]
    sites, unknown = int(codes.max()) + 1, int(frame[name].isna().sum())
    if sites > len(frame) / 1.5:
        raise InputError(
            f"The site {quoted(name)} has {sites:,} different values in {len(frame):,} rows. Choose a column that "
            "names each patient's hospital or centre (--site)."
        )
    text = f"The patients come from {counted(sites - bool(unknown), 'site')}, by {quoted(name)}."
    if unknown:
        text += f" The {counted(unknown, 'row')} without a site count as one more."
    return (codes if sites > 1 else None), [Note(text, column=name)]


def site_doubts(table: Table, roles: Roles, covariates: tuple[str, ...], left_out: dict[str, str]) -> list[Note]:
    """Columns that may be the centre, when none was taken as it."""
    if roles.site is not None:
        return []
    frame, doubts = table.frame, []
    clear = [name for name in frame.columns if name not in spoken_for(roles) and is_clearly_a_centre(table, name)]
    for name in dict.fromkeys([*clear, *left_out, *covariates]):
        if name in roles.keep:
            continue
        is_lost = name not in covariates or kind_of(frame[name]) == "number"
        if name in clear:
            seen = f"looks like a hospital or centre, as does {listed([other for other in clear if other != name])}"
        elif is_lost and _may_be_a_centre(table, name):
            seen = f"may be a hospital or centre, but is {'read as a number' if name in covariates else 'left out'}"
        else:
            continue
        text = (
            f"Column {quoted(name)} {seen}. Differences between centres can pass for an effect of the treatment. If it "
            f"is the centre, say so (--site {quoted(name)})."
        )
        fix = Fix(label="Use as the site", setting="site", value=name)
        doubts.append(Note(text, "warning", name, "site", (fix,)))
    return doubts


def is_named_as_centre(name: str) -> bool:
    return _CLEAR.fullmatch("".join(words_of(name))) is not None


def is_clearly_a_centre(table: Table, name: str) -> bool:
    is_named = is_named_as_centre(name) or is_named_as_centre(table.labels.get(name, ""))
    return is_named and _groups_patients(table.frame[name], _FEWEST_ROWS_EACH) and not share_an_age(table.frame, name)


def same_groups(one: pd.Series, other: pd.Series) -> bool:
    """As a hospital's number and its name."""
    first, second = (pd.factorize(column, use_na_sentinel=False)[0] for column in (one, other))
    return bool((first == second).all())


def _may_be_a_centre(table: Table, name: str) -> bool:
    column = table.frame[name]
    if is_clearly_a_centre(table, name) or _POSSIBLE.fullmatch("".join(words_of(name))):
        return _groups_patients(column, _FEWEST_ROWS_EACH) and column.nunique() > 2
    return is_named_as_id(name) and _groups_patients(column, _MANY_ROWS_EACH) and column.nunique() > 20


def _groups_patients(column: pd.Series, rows_each: int) -> bool:
    values = column.dropna().unique()
    if not 2 <= len(values) <= column.count() / rows_each:
        return False
    if kind_of(column) == "number":
        # "hospital" with 0 and 1 says whether, not which.
        is_flag = set(values) == {0, 1} and not re.search("site|cent|id$", str(column.name).casefold())
        return bool((values == np.floor(values)).all()) and not is_flag
    labels = [str(label) for label in values[:50]]
    is_anatomy = np.mean([_ANATOMY.search(label.casefold()) is not None for label in labels]) > 0.3
    return not is_anatomy and {truth_of(label) for label in labels} != {True, False}
