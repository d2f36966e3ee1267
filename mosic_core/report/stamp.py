"""What the evidence was, in the words that go with everything exported."""

from dataclasses import dataclass
from datetime import date

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import wording

UNSUPPORTED = "The evidence does not support choosing patients by this rule."


@dataclass(frozen=True)
class Stamp:
    headline: str  # as in result.json
    answer: wording.Statement
    cohort: str
    simulated: bool
    day: date  # of the export, since the headline allows for every rule looked at until then

    @classmethod
    def of(cls, overview: Overview, findings: Findings) -> "Stamp":
        question = overview.question
        answer = wording.answer(findings.run.holdout, question, findings.adjusted)
        headline = "subgroup" if answer.tone == "positive" else "inconclusive"
        return cls(headline, answer, wording.cohort_name(question), question.simulated, date.today())

    @property
    def supported(self) -> bool:
        """Whether the rule itself is a finding. A treatment that helps everyone alike does not make it one."""
        return self.headline == "subgroup"

    @property
    def cautions(self) -> list[str]:
        return [wording.SIMULATED] * self.simulated + [UNSUPPORTED] * (not self.supported)

    @property
    def origin(self) -> str:
        return f"From {self.cohort}, by MOSIC on {self.day.isoformat()}. {wording.CAVEAT}"

    def __str__(self) -> str:
        return " ".join([f"{self.answer.title}.", *self.cautions, self.origin])
