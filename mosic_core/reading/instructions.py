"""What the user or a saved rule has settled about each column before it is read."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from mosic_core.common.phrases import quoted
from mosic_core.errors import InputError
from mosic_core.reading.glossary import Glossary
from mosic_core.reading.names import find_name
from mosic_core.reading.table import Kind, label_key
from mosic_core.reading.values.meanings import tidy
from mosic_core.settings import ColumnSetting, Reading


@dataclass(frozen=True)
class Instruction:
    name: str
    edition: int
    kind: Kind | None = None
    is_date: bool | None = None  # None leaves it to the reader
    missing_codes: tuple[str, ...] = ()
    unit: str | None = None  # the user's
    value_labels: Mapping[str, str] = field(default_factory=dict)  # the user's
    # How a saved rule knows the column.
    is_for_rule: bool = False
    rule_unit: str | None = None
    rule_labels: Mapping[str, str] = field(default_factory=dict)
    rule_categories: Collection[str] = ()


@dataclass(frozen=True)
class Instructions:
    reading: Reading
    names: Sequence[str]  # of the file's columns
    kinds: Mapping[str, Kind]
    glossary: Glossary
    categories: Mapping[str, Collection[str]]

    def __post_init__(self) -> None:
        numeric = set(map(label_key, self.reading.numeric))
        if both := [name for name in self.reading.categorical if label_key(name) in numeric]:
            raise InputError(f"Column {quoted(both[0])} is named in both --categorical and --numeric. Choose one.")

    def of(self, name: str) -> Instruction:
        """A column takes the rule's name for it, if that differs only in letter case or spacing."""
        needed = self.needed_as(name)
        setting = self._settings.get(name) or ColumnSetting(name=name)
        said = "category" if self._is_in(name, self.reading.categorical) else None
        said = said or ("number" if self._is_in(name, self.reading.numeric) else setting.kind)
        kind: Kind | None = "number" if said == "number" else "category" if said == "category" else None
        term = next((term for term in self.glossary.terms if term.column == needed), None) if needed else None
        return Instruction(
            name=needed if needed and self.reading.edition > 1 else name,
            edition=self.reading.edition,
            kind=self.kinds[needed] if needed else kind,
            is_date=None if said is None and not needed else said == "date",
            missing_codes=self.missing_codes.get(name, self.missing_codes[""]),
            unit=setting.unit,
            value_labels=dict(setting.values),
            is_for_rule=needed is not None,
            rule_unit=term.unit if term else None,
            rule_labels=dict(term.values) if term else {},
            rule_categories=self.categories.get(needed or "", ()),
        )

    def needed_as(self, name: str) -> str | None:
        if name in self.kinds or not self.kinds:
            return name if self.kinds else None
        alike = [other for other in self._rule_names.get(_loose(name), ()) if other not in self._file_names]
        rivals = [other for other in self.names if other != name and _loose(other) == _loose(name)] if alike else []
        return alike[0] if len(alike) == 1 and not rivals else None

    @cached_property
    def _file_names(self) -> frozenset[str]:
        return frozenset(self.names)

    @cached_property
    def _rule_names(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self.kinds:
            names.setdefault(_loose(name), []).append(name)
        return names

    @cached_property
    def missing_codes(self) -> dict[str, tuple[str, ...]]:
        """By column. Those under "" hold for any other, such as a part of one."""
        prefixes = (tidy(code.rpartition("=")[0]) for code in self.reading.missing)
        parts = [prefix for prefix in prefixes if prefix.endswith(("_systolic", "_diastolic"))]
        return missing_codes_by_column(self.reading.missing, list(dict.fromkeys([*self.names, *parts, ""])))

    @cached_property
    def _settings(self) -> dict[str, ColumnSetting]:
        return settings_by_column(self.reading, self.names)

    def _is_in(self, name: str, named: Sequence[str]) -> bool:
        return any(_means(wanted, name, self._file_names) for wanted in named)


def settings_by_column(reading: Reading, names: Sequence[str]) -> dict[str, ColumnSetting]:
    """A setting for a column that the file lacks is passed over, since a dictionary may describe many more."""
    exact, present = {setting.name: setting for setting in reading.columns}, set(names)
    alike = {_key(name): setting for name, setting in exact.items() if name not in present}
    return {name: setting for name in names if (setting := exact.get(name) or alike.get(_key(name)))}


def missing_codes_by_column(codes: Sequence[str], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each column's codes. "status=9" is the code 9 in the column "status" alone; any other applies everywhere."""
    by_column: dict[str, tuple[str, ...]] = dict.fromkeys(names, ())
    for code in dict.fromkeys(codes):
        prefix, _, value = code.rpartition("=")
        column = find_name(prefix, names) if prefix else None
        for name in [column] if column else names:
            by_column[name] += (value.strip() if column else code,)
    return by_column


def _means(wanted: str, name: str, names: Collection[str]) -> bool:
    return wanted == name or (_key(wanted) == _key(name) and wanted not in names)


@lru_cache(maxsize=1 << 14)
def _key(name: str) -> str:
    return label_key(tidy(name))


def _loose(name: str) -> str:
    return re.sub("[ _.]+", " ", _key(name))
