"""A protocol: who is eligible, what counts as treatment, and when covariates and outcomes are measured.

Every time is in hours from ICU admission. A file says only how it differs from the protocol that it is based on.
"""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from mosic_core.common.phrases import listed, quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.icu.definitions import columns
from mosic_core.limits.parser import parse_limit
from mosic_core.settings import MAX_LIMITS, Frozen, explain

DEFAULT = "sepsis-steroids"
BUILT_IN = (DEFAULT, "paper")
IDENTIFIERS = ("stay_id", "patient_id", "hospital")

IntubatedGcs = Literal["sum", "normal"]
INTUBATED_GCS: dict[IntubatedGcs, str] = {
    "sum": "eye and motor scores, plus 1 for verbal",
    "normal": "15, as in mimic-code",
}
OutcomeName = Literal["death", "hospital_death", "vent_free_days", "icu_free_days"]


def _in_order(window: tuple[float, float]) -> tuple[float, float]:
    if window[0] >= window[1]:
        raise ValueError("a window must begin before it ends")
    return window


Hour = Annotated[float, Field(ge=-8760, le=8760)]
Window = Annotated[tuple[Hour, Hour], AfterValidator(_in_order)]
Word = Annotated[str, Field(pattern=r"\w")]


class Eligibility(Frozen):
    min_age: float = Field(ge=0, le=89)
    first_stay: bool
    with_orders: bool  # or the untreated would include those whose orders were not recorded
    sepsis: bool
    sepsis_by: Hour = Field(ge=0)
    antibiotics_from: Hour
    no_earlier_sepsis: bool
    landmark: bool  # leave out those who die or leave the ICU before the treatment's window ends


class Drug(Frozen):
    factor: float = Field(default=1, gt=0)
    brands: tuple[Word, ...] = ()
    hicl: tuple[int, ...] = ()


class Treatment(Frozen):
    name: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    label: str | None = None
    window: Window
    daily_dose: float = Field(ge=0)  # 0 is any dose
    unit: Word = "mg"
    confirm_orders: bool
    resembles: str | None = None  # a pattern for names that the user should hear of, if they are not among the drugs
    drugs: dict[Word, Drug] = Field(min_length=1)

    @field_validator("resembles")
    @classmethod
    def _is_pattern(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"it is not a regular expression: {error}") from None
        return pattern


class Covariates(Frozen):
    window: Window
    diagnoses: Literal["before", "this admission"]
    intubated_gcs: IntubatedGcs
    venous_lactate: bool
    sofa: Literal["vincent", "mimic-code"]
    columns: tuple[str, ...] = Field(min_length=1)

    @field_validator("columns")
    @classmethod
    def _are_known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in columns():
                raise ValueError(f"there is no column {quoted(name)}. {did_you_mean(name, columns(), 'columns')}")
        return tuple(dict.fromkeys(names))


class Outcome(Frozen):
    name: OutcomeName
    days: int = Field(ge=1, le=365)
    after_discharge: bool

    def column(self, name: OutcomeName | None = None) -> str:
        return f"{name or self.name}_{self.days}d"

    @property
    def written(self) -> tuple[OutcomeName, ...]:
        """The paper's two are always there, so that either can be studied without building again."""
        return tuple(dict.fromkeys((self.name, "death", "vent_free_days")))


class Protocol(Frozen):
    limits: tuple[str, ...] = Field(default=(), max_length=MAX_LIMITS)
    eligibility: Eligibility
    treatment: Treatment
    covariates: Covariates
    outcome: Outcome

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.treatment.name in (*IDENTIFIERS, *columns(), *map(self.outcome.column, self.outcome.written)):
            raise ValueError(f"the treatment's name, {quoted(self.treatment.name)}, is that of another column")
        if self.outcome.days * 24 <= self.treatment.window[1]:
            raise ValueError("the outcome's days must run past the treatment's window")
        if self.covariates.window[0] > 0:
            raise ValueError("the covariates' window must begin by hour 0")
        written = {self.treatment.name, *self.covariates.columns, *map(self.outcome.column, self.outcome.written)}
        for text in self.limits:
            if lacking := set(parse_limit(text).columns) - written - set(IDENTIFIERS):
                raise ValueError(f"the limit {quoted(text)} needs {listed(sorted(lacking))} among the columns")
        return self

    @property
    def landmark(self) -> float | None:
        return self.treatment.window[1] if self.eligibility.landmark else None

    @property
    def finds_sepsis(self) -> bool:
        return self.eligibility.sepsis or self.eligibility.no_earlier_sepsis or "sepsis" in self.covariates.columns

    def biases(self) -> list[str]:
        """What this design lets in that the default keeps out."""
        opens, closes = self.treatment.window
        measured, septic = self.covariates.window[1], self.eligibility.sepsis_by
        possible = {
            f"covariates run to hour {measured:g}": measured > opens,
            f"sepsis may begin until hour {septic:g}": self.finds_sepsis and septic > opens,
            "diagnoses are from the whole admission": self.covariates.diagnoses != "before",
        }
        found = []
        if late := [words for words, holds in possible.items() if holds]:
            found.append(
                f"In this protocol treatment may begin at hour {opens:g}, but {'; '.join(late)}. What treatment "
                "changed can then pass for what came before it, which biases the effect."
            )
        if self.landmark is None and closes > 0:
            found.append(
                f"This protocol keeps those who die before hour {closes:g}. They had less time to be treated, which "
                "makes treatment look better than it is (immortal-time bias)."
            )
        return found


def load_protocol(chosen: str | Path, intubated_gcs: str | None = None) -> Protocol:
    """A built-in protocol by its name, or the user's file."""
    fields = _fields(chosen)
    if intubated_gcs is not None:
        if intubated_gcs not in INTUBATED_GCS:
            hint = did_you_mean(intubated_gcs, INTUBATED_GCS)
            raise InputError(f"An intubated patient's GCS cannot be scored as {quoted(intubated_gcs)}. {hint}")
        fields = _overlay(fields, {"covariates": {"intubated_gcs": intubated_gcs}})
    try:
        return Protocol.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"The protocol “{chosen}” cannot be used: {explain(error)}. Correct the file.") from None


def _fields(chosen: str | Path) -> dict[str, Any]:
    path = Path(__file__).parent / "protocols" / f"{chosen}.toml" if chosen in BUILT_IN else Path(chosen).expanduser()
    try:
        own = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"The protocol “{chosen}” cannot be opened ({error.strerror}). Choose {' or '.join(BUILT_IN)}, or give "
            "the path of a .toml file."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"The protocol “{chosen}” is not valid TOML ({error}). Correct the file.") from None
    if chosen == DEFAULT:
        return own
    if (parent := own.pop("based_on", DEFAULT)) not in BUILT_IN:
        raise InputError(f"“{chosen}” is based on {quoted(parent)}. Base it on {' or '.join(BUILT_IN)}.")
    base = _fields(parent)
    if isinstance(own.get("treatment"), dict) and "drugs" in own["treatment"]:
        # A steroid's name, dose and safety limit say nothing about another drug.
        base |= {"limits": [], "treatment": {key: base["treatment"][key] for key in ("window", "confirm_orders")}}
    return _overlay(base, own)


def _overlay(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    sections = [key for key in own if isinstance(own[key], dict) and isinstance(base.get(key), dict)]
    return base | own | {key: base[key] | own[key] for key in sections}
