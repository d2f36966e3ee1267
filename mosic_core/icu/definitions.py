"""The data files, as values. The comments in each file say what its fields mean."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from mosic_core.settings import Frozen

ColumnType = Literal["id", "number", "time", "text"]


class Concept(Frozen):
    label: str
    span: Literal["covariates", "sofa", "outcomes"]
    range: tuple[float, float]
    units: dict[str, float | tuple[float, float]] | None = None
    fractions: bool = False
    infusion: bool = False

    def conversion(self, unit: str) -> tuple[float, float] | None:
        """The factor and offset that lead from this unit to the concept's own, if it is known."""
        if self.units is None:
            return 1, 0
        known = self.units.get(re.sub(r"[^a-z0-9/^]", "", re.sub("[µμ]", "u", unit.lower())))
        return (known, 0) if isinstance(known, float | int) else known


class Column(Frozen):
    label: str
    unit: str = ""
    kind: Literal["number", "category"] = "number"
    yes_no: bool = False
    timed: bool = False


class Condition(Frozen):
    weight: int
    unless: str | None = None
    icd9: str
    icd10: str
    history: str | None = None

    def pattern(self, system: str) -> str | None:
        """What a code of that system must match."""
        if system not in ("icd9", "icd10"):
            return self.history
        prefixes = []
        for run in getattr(self, system).lower().split():
            first, _, last = run.partition("-")
            letter = first.rstrip("0123456789")
            numbers = range(int(first.removeprefix(letter)), int((last or first).removeprefix(letter)) + 1)
            prefixes += [letter + str(number).zfill(len(first) - len(letter)) for number in numbers]
        return f"^(?:{'|'.join(prefixes)})"


class Pharmacy(Frozen):
    local_routes: re.Pattern[str]
    local_forms: re.Pattern[str]
    systemic_routes: re.Pattern[str]
    antibiotics: re.Pattern[str]
    antibiotic_hicl: frozenset[int]
    milligrams: dict[str, float]


class RawTable(Frozen):
    needed_for: str
    columns: dict[str, ColumnType]
    without: str | None = None
    without_column: dict[str, str] = Field(default_factory=dict)
    only_for_sepsis: bool = False


class Item(Frozen):
    concept: str
    codes: tuple[int, ...] | tuple[str, ...]
    unit: str = ""
    coded: bool = False
    texts: dict[int, tuple[str, ...]] = Field(default_factory=dict)


class Source(Frozen):
    title: str
    tables: dict[str, RawTable]
    items: dict[str, tuple[Item, ...]]
    facts: dict[str, Any]

    def codes(self, table: str, *wanted: str) -> list[Any]:
        """Those of the table's items, or of the concepts named."""
        return [code for item in self.items[table] if not wanted or item.concept in wanted for code in item.codes]


@cache
def concepts() -> dict[str, Concept]:
    return {name: Concept(**fields) for name, fields in _read("concepts").items()}


@cache
def columns() -> dict[str, Column]:
    return {name: Column(**fields) for name, fields in _read("columns").items()}


@cache
def conditions() -> dict[str, Condition]:
    return {name: Condition(**fields) for name, fields in _read("comorbidities").items()}


@cache
def pharmacy() -> Pharmacy:
    return Pharmacy(**_read("drugs"))


@cache
def source(name: str) -> Source:
    return Source(**_read(name))


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / f"{name}.toml").read_text(encoding="utf-8"))
