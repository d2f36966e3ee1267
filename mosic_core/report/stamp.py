"""What the evidence was, in the words that go with everything exported."""

from dataclasses import dataclass
from datetime import date

from mosic_core.evidence.conclusion import Conclusion
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.reading.glossary import Glossary
from mosic_core.report import answers, wording
from mosic_core.rule.words import broken_sentences

UNSUPPORTED = "The evidence does not support choosing patients by this rule."


@dataclass(frozen=True)
class Stamp:
    conclusion: Conclusion
    answer: wording.Statement
    cohort: str
    simulated: bool
    day: date  # of the export, since the headline allows for every rule looked at until then
    broken_limits: tuple[str, ...]
    glossary: Glossary

    @classmethod
    def of(cls, overview: Overview, findings: Findings) -> "Stamp":
        question = overview.question
        conclusion, answer = findings.concluded(question), answers.headline(findings, question)
        checks = (*findings.run.train.limits, *findings.run.holdout.limits)
        broken = tuple(dict.fromkeys(each.text for each in checks if each.status == "broken"))
        cohort = wording.cohort_name(question)
        return cls(conclusion, answer, cohort, question.simulated, date.today(), broken, question.glossary)

    @property
    def supported(self) -> bool:
        """Whether the rule itself is a finding. A treatment that helps everyone alike does not make it one."""
        return self.conclusion.supported

    @property
    def tentative(self) -> bool:
        """A rule whose members benefit is still tentative if nothing shows that the others do not."""
        return self.conclusion.tentative

    @property
    def objections(self) -> list[str]:
        """Why the rule should not be used as it is."""
        return [UNSUPPORTED] * (not self.supported) + broken_sentences(self.broken_limits, self.glossary)

    @property
    def cautions(self) -> list[str]:
        return [wording.SIMULATED] * self.simulated + self.objections

    @property
    def origin(self) -> str:
        return f"From {self.cohort}, by MOSIC on {self.day.isoformat()}. {wording.CAVEAT}"

    def __str__(self) -> str:
        return " ".join([f"{self.answer.title}.", *self.cautions, self.origin])
