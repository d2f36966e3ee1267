"""Changes to how a table is read and to its roles, made so that the settings never contradict each other.

Roles are handled as a dict of their fields, since they may be incomplete while the user is choosing.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mosic_core.cohort.roles.names import ROLE_NAMES
from mosic_core.cohort.roles.outcome import is_named_as_censoring
from mosic_core.cohort.suggest import levels_of, likely_events, likely_treated
from mosic_core.reading.dictionary import with_dictionary
from mosic_core.reading.names import find_column
from mosic_core.reading.reader import read_table, relabel
from mosic_core.reading.table import Table, kind_of
from mosic_core.settings import ColumnSetting, Fix, Reading, Roles

Fields = dict[str, Any]
_KIND_LISTS = {"category": "categorical", "number": "numeric"}


def with_fix(reading: Reading, roles: Fields, fix: Fix) -> tuple[Reading, Fields]:
    setting, value = fix.setting, fix.value
    if kind := next((kind for kind, listed in _KIND_LISTS.items() if listed == setting), None):
        return with_kind(reading, value, kind), roles
    if setting in Reading.model_fields:
        return reading.but(**{setting: _gaining(getattr(reading, setting), fix)}), roles
    if setting in (*ROLE_NAMES, "keep", "ignore"):
        return reading, with_role(roles, value, setting)
    return reading, roles | {setting: _gaining(roles.get(setting, Roles.model_fields[setting].default), fix)}


def with_role(roles: Fields, name: str, role: str) -> Fields:
    """`role` is a field of Roles. A column gives up whatever it was before; "covariates" asks for nothing more."""
    changed = roles | {single: None for single in ROLE_NAMES if roles.get(single) == name}
    for listed in ("covariates", "keep", "ignore", "blank_is_no"):
        if names := changed.get(listed):
            changed[listed] = tuple(other for other in names if other != name)
    if role in ROLE_NAMES:
        changed[role] = name
    elif role != "covariates" or changed.get("covariates") is not None:
        changed[role] = (*(changed.get(role) or ()), name)
    return without_orphans(changed)


def without_orphans(roles: Fields) -> Fields:
    """A horizon means nothing without a follow-up time, and so on."""
    roles = roles if roles.get("time") else roles | {"horizon": None, "last_seen": None, "censored": ()}
    yes_or_no = [roles.get(role) for role in ("treatment", "outcome", "negative_control")]
    return roles | {"blank_is_no": tuple(name for name in roles.get("blank_is_no", ()) if name in yes_or_no)}


def with_likely_values(roles: Fields, before: Mapping[str, Any], table: Table) -> Fields:
    """Where the treatment or outcome is another column than `before`, what was said of the old one goes."""
    if (name := roles.get("treatment")) != before.get("treatment"):
        roles = roles | {"treated": likely_treated(levels_of(table, name)) if name else None, "control": None}
    if (name := roles.get("outcome")) != before.get("outcome"):
        is_guessed = name is not None and not is_named_as_censoring(name, table.glossary)
        events, better = likely_events(name, levels_of(table, name)) if name and is_guessed else ((), None)
        roles = roles | {"events": events, "better": better, "competing": (), "censored": ()}
    return roles


def with_kind(reading: Reading, name: str, kind: str) -> Reading:
    lists = {
        listed: tuple(other for other in getattr(reading, listed) if other != name) for listed in _KIND_LISTS.values()
    }
    if kind not in _KIND_LISTS:
        return with_description(reading.but(**lists), name, kind=kind)
    lists[_KIND_LISTS[kind]] += (name,)
    return reading.but(**lists)


def with_description(reading: Reading, name: str, **fields: str) -> Reading:
    settings = {setting.name: setting for setting in reading.columns}
    settings[name] = settings.get(name, ColumnSetting(name=name)).but(**fields)
    return reading.but(columns=tuple(settings.values()))


def without_words(reading: Reading) -> Reading:
    """All that decides the values. Labels and units can change without reading again."""
    bare = (each.but(label=None, unit=None) for each in reading.columns if each.kind or each.values)
    return reading.but(columns=tuple(bare))


def read_again(table: Table, reading: Reading) -> Table:
    """For a table that has no file, such as an example. It keeps its kinds and labels unless `reading` has others."""
    reading = with_dictionary(reading, reading.dictionary) if reading.dictionary else reading
    if without_words(reading) == without_words(table.reading):
        return relabel(table, reading)
    names = list(table.frame.columns)
    named = [name for name in (*reading.categorical, *reading.numeric) if name not in table.parts]
    changed = {find_column(name, names, "named in --categorical or --numeric") for name in named}
    changed |= {each.name for each in reading.columns if each.kind or each.values}
    kinds = {name: kind_of(table.frame[name]) for name in names if name not in changed}
    again = read_table(table.frame, reading, name=table.name, kinds=kinds, glossary=table.glossary)
    again = replace(
        again,
        labels={**table.labels, **again.labels},
        units={**table.units, **again.units},
        value_labels={**table.value_labels, **again.value_labels},
        dates=tuple(dict.fromkeys((*(name for name in table.dates if name in kinds), *again.dates))),
        bounded=table.bounded,
        parts=table.parts,
        simulated=table.simulated,
    )
    return relabel(again, reading)


def _gaining(held: Any, fix: Fix) -> Any:
    return tuple(dict.fromkeys((*held, fix.value, *fix.more))) if isinstance(held, tuple) else fix.value
