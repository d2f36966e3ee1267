"""A rule is criteria, exclusions and an overlap gate, with all that is needed to apply them to raw columns."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError, model_validator

from mosic_core.cohort.design import Column, values_of
from mosic_core.common.arrays import Mask
from mosic_core.errors import InputError
from mosic_core.limits.conditions import Condition
from mosic_core.limits.limit import Limit, measure
from mosic_core.limits.parser import parse_condition, parse_limit
from mosic_core.reading.reader import missing_codes_by_column
from mosic_core.reading.table import Kind, Table
from mosic_core.rule.applying.profiles import Profile
from mosic_core.rule.clauses import Bedside, OverlapClause, check_kinds, clear_of, columns_in
from mosic_core.rule.context import Context, RuleEvidence
from mosic_core.rule.criteria import Criteria
from mosic_core.rule.gate import Gate
from mosic_core.settings import Frozen, Reading, explain

FORMAT = 1
MAX_RULE_BYTES = 100 * 2**20


@dataclass(frozen=True, eq=False)
class Membership:
    meets_criteria: Mask  # exclusions included
    in_overlap: Mask  # clear of the overlap clauses, and inside the gate or what stands in for it

    @property
    def in_subgroup(self) -> Mask:
        return self.meets_criteria & self.in_overlap

    def to_frame(self) -> pd.DataFrame:
        flags = {"meets_criteria": self.meets_criteria, "in_overlap": self.in_overlap, "in_subgroup": self.in_subgroup}
        return pd.DataFrame({"row": np.arange(1, len(self.in_overlap) + 1), **flags}).astype(int)


class Rule(Frozen):
    format: Literal[1] = 1
    context: Context
    evidence: RuleEvidence | None = None
    missing_codes: tuple[str, ...]
    bounded_columns: tuple[str, ...] = ()  # those in which the cohort had values such as "> 89"
    criteria: Criteria
    exclusions: tuple[str, ...]  # in the limit language
    exclusion_columns: tuple[tuple[str, Kind], ...]
    overlap_clauses: tuple[OverlapClause, ...] = ()
    gate: Gate | None
    bedside: Bedside | None = None  # None if there is no gate, or if nothing short can stand in for it
    columns: tuple[Column, ...]
    profiles: tuple[Profile, ...] = ()

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        self.criteria.uses(self.columns)
        if self.gate and len(self.gate.weights) not in (0, sum(column.width for column in self.columns)):
            raise ValueError("the gate's weights do not match its columns")
        kinds = {column.name: column.kind for column in self.columns}
        if len(kinds) < len(self.columns) or any(
            kinds.get(name, kind) != kind for name, kind in self.exclusion_columns
        ):
            raise ValueError("a column is described twice")
        for limit in self.exclusion_limits:
            if limit.statistic != "exclude" or isinstance(limit.subject, str):
                raise ValueError(f"“{limit.text}” is not an exclusion")
            check_kinds(limit.subject, limit.text, dict(self.exclusion_columns))
        for text in self.overlap_conditions(bedside=True):
            check_kinds(parse_condition(text), text, kinds | dict(self.exclusion_columns))
        return self

    @property
    def exclusion_limits(self) -> list[Limit]:
        return [parse_limit(text) for text in self.exclusions]

    @property
    def exclusion_conditions(self) -> list[Condition]:
        return [limit.subject for limit in self.exclusion_limits if not isinstance(limit.subject, str)]

    @property
    def needs(self) -> dict[str, Kind]:
        """Every column that the rule can read. The exact gate takes them all."""
        every_covariate = self.gate is not None and bool(self.gate.weights)
        used = self.criteria.uses(self.columns) | columns_in(self.overlap_conditions(bedside=True))
        kinds: dict[str, Kind] = {col.name: col.kind for col in self.columns if every_covariate or col.name in used}
        return kinds | dict(self.exclusion_columns)

    @property
    def asked_columns(self) -> tuple[str, ...]:
        """The columns of the criteria and the clauses, which leaves out those that only the gate reads."""
        asked = self.criteria.uses(self.columns) | columns_in(self.overlap_conditions(bedside=True))
        asked |= dict(self.exclusion_columns).keys()
        return tuple(name for name in self.needs if name in asked)

    @property
    def stands_alone(self) -> bool:
        """Whether the rule can be applied without a propensity model."""
        return self.gate is None or not self.gate.weights or self.bedside is not None

    @property
    def rule_columns(self) -> tuple[str, ...]:
        """The fewest columns with which the rule can be applied."""
        return self.asked_columns if self.stands_alone else tuple(self.needs)

    def overlap_conditions(self, bedside: bool) -> tuple[str, ...]:
        stand_ins = self.bedside.clauses if bedside and self.bedside else ()
        return (*(clause.condition for clause in self.overlap_clauses), *stand_ins)

    def is_bedside_for(self, frame: pd.DataFrame) -> bool:
        """Whether the frame lacks a column of the exact gate, so that the bedside clauses stand in for it."""
        return self.bedside is not None and any(name not in frame for name in self.needs)

    def column(self, name: str) -> Column | None:
        """None for a column that only an exclusion uses."""
        return next((column for column in self.columns if column.name == name), None)

    def profile(self, name: str) -> Profile | None:
        return next((profile for profile in self.profiles if profile.column == name), None)

    def codes_of(self, name: str) -> tuple[str, ...]:
        """The codes that mean missing in one column."""
        return missing_codes_by_column(self.missing_codes, [name])[name]

    def apply(self, cohort: str | Path | pd.DataFrame) -> pd.DataFrame:
        """`row`, `meets_criteria`, `in_overlap` and `in_subgroup` for every row of a file or DataFrame.

        Its `attrs["rule"]` is "exact", or "bedside" if a column of the overlap gate was absent, which is warned of.
        """
        from mosic_core.rule.applying.cautions import overlap_used

        table = self.read(cohort)
        bedside = self.is_bedside_for(table.frame)
        for text in [*self.cautions(table), *[overlap_used(self, table.frame) or ""] * bedside]:
            warnings.warn(text, stacklevel=2)
        members = self.membership(table.frame).to_frame()
        members.attrs["rule"] = "bedside" if bedside else "exact"
        return members

    def read(
        self, source: str | Path | bytes | pd.DataFrame, reading: Reading | None = None, name: str | None = None
    ) -> Table:
        """Read new patients as the rule's own cohort was read."""
        from mosic_core.rule.applying.new_patients import read_patients

        return read_patients(self, source, reading or Reading(), name)

    def cautions(self, table: Table) -> list[str]:
        """What is doubtful in the columns that the rule reads."""
        from mosic_core.rule.applying.cautions import cautions_for

        return cautions_for(self, table)

    def membership(self, frame: pd.DataFrame, bedside: bool = False) -> Membership:
        """For a frame that has been read, as in a Table or a Cohort. `bedside` leaves the exact gate unused."""
        bedside = self.bedside is not None and (bedside or self.is_bedside_for(frame))
        values = values_of(frame[list(self.rule_columns if bedside else self.needs)], self.columns)
        meets = self.criteria.score(values, self.columns) > self.criteria.cutoff
        for limit in self.exclusion_limits:
            meets &= measure(limit, frame).values == 0
        overlap = clear_of(self.overlap_conditions(bedside), frame)
        if self.gate and not bedside:
            overlap &= self.gate.passes(self.gate.logit(values, self.columns))
        return Membership(meets, overlap)

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"


def load_rule(path: str | Path) -> Rule:
    """Open a `rule.json`."""
    try:
        with Path(path).open("rb") as file:
            return parse_rule(file.read(MAX_RULE_BYTES + 1))
    except OSError as error:
        raise InputError(f"The rule “{path}” cannot be opened ({error.strerror}). Check the path.") from None


def parse_rule(content: bytes) -> Rule:
    remedy = "Export the rule again, and do not edit the file."
    if len(content) > MAX_RULE_BYTES:
        raise InputError(f"The file is larger than any rule ({MAX_RULE_BYTES // 2**20} MB). Choose a rule.json.")
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"The rule file is not valid JSON. {remedy}") from None
    version = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"The rule has format {version}, from a newer MOSIC; this one reads {FORMAT}. Update MOSIC.")
    if version != FORMAT or "criteria" not in fields:
        raise InputError("The file is not a MOSIC rule. Choose the rule.json that was exported.")
    try:
        return Rule.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"The rule file is damaged: {explain(error)}. {remedy}") from None
