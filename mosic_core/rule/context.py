"""What travels with a rule for its readers: where it comes from, and what the evidence was."""

from typing import Literal

from mosic_core.reading.glossary import Glossary
from mosic_core.settings import Frozen


class Context(Frozen):
    cohort: str
    simulated: bool
    treatment: str
    treated: str
    control: str
    outcome: str
    better: Literal["higher", "lower"]
    limits: tuple[str, ...]
    glossary: Glossary = Glossary()


class RuleEvidence(Frozen):
    """The verdict on the day that the rule was exported."""

    headline: str  # as in result.json
    answer: str  # its sentence
    date: str  # such as "2026-03-14"
    supported: bool
    broken_limits: tuple[str, ...] = ()  # in training, or in the held-out patients beyond sampling error
