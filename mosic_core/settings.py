"""Everything the user chooses, grouped by the step that it affects.

A change to one group redoes that step and the later ones: reading, roles, scores, search.
Saved studies hold these fields, so a field is never renamed and a new one needs a default.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from mosic_core.errors import InputError

Backbone = Literal["tree", "mlp", "forest"]
OutcomeModel = Literal["blend", "dragonnet", "boosting", "linear"]
Seed = Annotated[int, Field(ge=0, lt=2**31)]

MAX_LIMITS = 20
MAX_DEPTH = 7


class Frozen(BaseModel):
    """An immutable, hashable, validated value."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, **fields: Any) -> Self:
        """Build from the user's values; a bad one raises InputError."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise InputError(f"A setting cannot be used: {explain(error)}. Correct it and try again.") from None

    def but(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.of(**{**dict(self), **changes})


def explain(error: ValidationError) -> str:
    """The first few of pydantic's complaints as a phrase."""
    complaints = []
    for item in error.errors()[:3]:
        place = ".".join(str(part) for part in item["loc"][-4:])
        seen = f" is {item['input']!r:.40}" if isinstance(item["input"], str | int | float) and place else ""
        message = item["msg"].removeprefix("Value error, ")
        complaints.append(f"{place}{seen} ({message[0].lower()}{message[1:]})".strip())
    return "; ".join(complaints)


class Fix(Frozen):
    """A way to settle a doubt with one click: a field of Reading or Roles, and the value to give it or add to it."""

    label: str
    setting: str
    value: str
    more: tuple[str, ...] = ()  # further values for a field that is a list


class OpenQuestion(InputError):
    """A refusal that the user can lift by choosing one of `fixes`."""

    def __init__(self, message: str, *fixes: Fix) -> None:
        super().__init__(message)
        self.fixes = fixes


class ColumnSetting(Frozen):
    """What the user has said of one column. None leaves it as it was read."""

    name: str
    label: str | None = None
    unit: str | None = None
    values: tuple[tuple[str, str], ...] = ()  # each code with its label
    kind: Literal["number", "category", "date"] | None = None  # Reading.categorical and .numeric outrank it


class Reading(Frozen):
    """How to read the file. None means: work it out, or ask if the file is ambiguous."""

    missing: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    dictionary: str | None = None  # the path of a file of labels, units, kinds and value labels
    columns: tuple[ColumnSetting, ...] = ()  # they outrank the file and the dictionary
    edition: Literal[1, 2] = 2  # 1 reads as the first release did, for the studies that it saved


class AttritionStep(Frozen):
    """A step by which the cohort file was drawn from a larger source, and the rows that were left after it."""

    step: str
    remaining: int = Field(ge=0)


class Roles(Frozen):
    """What each column means, and who is analysed."""

    treatment: str
    outcome: str
    better: Literal["higher", "lower"]
    treated: str | tuple[str, ...] | None = None  # several values are pooled into one arm
    control: str | None = None
    events: tuple[str, ...] = ()
    covariates: tuple[str, ...] | None = None
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    patient_id: str | None = None
    time: str | None = None
    horizon: float | None = Field(default=None, gt=0)
    competing: tuple[str, ...] = ()
    site: str | None = None
    weights: str | None = None
    negative_control: str | None = None
    where: str | None = None
    censored: tuple[str, ...] = ()  # outcome codes that only end follow-up
    last_seen: str | None = None  # a second time column, for the rows in which `time` is blank
    blank_is_no: tuple[str, ...] = ()  # the treatment, outcome or negative control, if a blank there means no
    repeats: Literal["auto", "combine", "keep"] = "auto"  # what to do with rows that seem to be one patient's
    attrition: tuple[AttritionStep, ...] = ()

    @property
    def treated_values(self) -> tuple[str, ...]:
        return (self.treated,) if isinstance(self.treated, str) else self.treated or ()


class ScoreSettings(Frozen):
    """The split, and the models that turn each patient into a score."""

    holdout: float = Field(default=0.3, ge=0.05, le=0.9)
    seed: Seed = 0
    randomised: bool = False
    allocation: float | None = Field(default=None, gt=0, lt=1)
    outcome_model: OutcomeModel = "blend"
    estimator: Literal["aiptw", "iptw"] = "aiptw"
    cross_fit: bool = True
    as_published: bool = False


class SearchSettings(Frozen):
    """The sliders: what the subgroup must satisfy, and the kind of rule that describes it."""

    min_size: float = Field(default=0.4, gt=0, lt=1)
    alpha: float = Field(default=0.01, ge=0, lt=0.5)
    limits: tuple[str, ...] = Field(default=(), max_length=MAX_LIMITS)
    confidence: float = Field(default=0.9, ge=0.5, le=0.999)
    model: Backbone = "tree"
    depth: int = Field(default=3, ge=1, le=MAX_DEPTH)
    width: int = Field(default=50, ge=2, le=500)
    beta: float = Field(default=1e-3, gt=0, le=1)
    min_leaf: int | None = Field(default=None, ge=1)
    denoise: bool = True
    tune: bool = False
    search_seed: Seed = 0
    rule_columns: tuple[str, ...] | None = None  # the only covariates that the rule may ask about
    subgroup: str | None = None  # a condition to judge in place of searching


class Settings(Frozen):
    """All that is needed, beside the cohort file, to reproduce a result."""

    reading: Reading = Reading()
    roles: Roles
    scores: ScoreSettings = ScoreSettings()
    search: SearchSettings = SearchSettings()
