"""From flat options, as the command line and `fit` take them, to settings."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mosic_core.common.phrases import quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.reading.values.meanings import number_label
from mosic_core.settings import Frozen, Reading, Roles, ScoreSettings, SearchSettings, Settings

_GROUPS: dict[str, type[Frozen]] = {
    "reading": Reading,
    "roles": Roles,
    "scores": ScoreSettings,
    "search": SearchSettings,
}
_ALIASES = {"event": "events", "limit": "limits"}
_LISTS = (
    "missing",
    "events",
    "covariates",
    "ignore",
    "keep",
    "limits",
    "competing",
    "censored",
    "blank_is_no",
    "categorical",
    "numeric",
    "rule_columns",
)
_TEXTS = (
    "treatment",
    "control",
    "outcome",
    "patient_id",
    "time",
    "last_seen",
    "sheet",
    "site",
    "weights",
    "negative_control",
    "dictionary",
)
_REQUIRED = {
    "treatment": "the treatment column (--treatment)",
    "outcome": "the outcome column (--outcome)",
    "better": "whether a higher or a lower outcome is better (--better)",
}
# A saved value that belongs to one column says nothing about another.
_DEPENDENTS = {
    "treatment": ("treated", "control"),
    "outcome": ("events", "competing", "censored"),
    "time": ("last_seen",),
}


def settings_from(options: Mapping[str, Any], base: Settings | None = None) -> Settings:
    """An option that is None was not given. Any other overrides `base`."""
    given = {_ALIASES.get(name, name): value for name, value in options.items() if value is not None}
    known = [name for group in _GROUPS.values() for name in group.model_fields]
    for name in given:
        if name not in known:
            raise InputError(f"There is no option {quoted(name)}. {did_you_mean(name, known, 'options')}")
    given = {name: _as_field(name, value) for name, value in given.items()}
    fields = {name: value for group in _GROUPS for name, value in getattr(base, group)} if base else {}
    for column, dependents in _DEPENDENTS.items():
        if column in given and given[column] != fields.get(column):
            fields = {name: value for name, value in fields.items() if name not in dependents}
    if given.get("dictionary"):
        fields.pop("columns", None)  # they hold the earlier dictionary, and would outrank this one
    fields |= given
    if lacking := [meaning for name, meaning in _REQUIRED.items() if name not in fields]:
        raise InputError(f"Say {', and '.join(lacking)}, or give the settings of an earlier result (--study).")
    groups = {
        title: group.of(**{name: fields[name] for name in group.model_fields if name in fields})
        for title, group in _GROUPS.items()
    }
    return Settings.of(**groups)


def _as_field(name: str, value: Any) -> Any:
    if name == "treated":
        values = _as_field("events", value)
        return values if len(values) > 1 else next(iter(values), None)
    if name in _LISTS:
        several = isinstance(value, Iterable) and not isinstance(value, str)
        texts = [_as_text(item) for item in (value if several else [value])]
        return tuple(text for text in (sorted(texts) if isinstance(value, set) else texts) if text.strip())
    return _as_text(value) if name in _TEXTS else value.item() if isinstance(value, np.generic) else value


def _as_text(value: Any) -> str:
    """As the reader holds it: True is 1, and so is 1.0."""
    return number_label(float(value)) if isinstance(value, bool | np.bool_ | float | np.floating) else str(value)
