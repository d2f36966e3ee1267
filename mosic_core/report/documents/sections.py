"""The parts of which the report and the manuscript are made. They see only summaries, never a patient's row."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mosic_core.common.phrases import counted
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.subgroup.risks import Risks
from mosic_core.report import answers, cautions, formats, tables, wording
from mosic_core.report.documents import methods
from mosic_core.report.documents.blocks import Block, Heading, Items, Paragraph, Table
from mosic_core.report.flow import is_trial
from mosic_core.report.printed.catalogue import plates
from mosic_core.report.stamp import Stamp
from mosic_core.rule import words
from mosic_core.rule.limit_words import limit_in_words

_TABLE_ONE = (
    "Values are median (quartiles) or count (share of the known values); a yes-or-no or 0/1 column counts its yeses "
    "or 1s. Missing values are counted in each group. SMD, absolute standardised mean difference. Nothing is weighted."
)
_ADJUSTED = (
    "Adjusted estimates, had all of the group been treated or none. Intervals do not allow for other rules tried."
)
_SAVED_EARLIER = (
    "This study was saved without the evidence from all patients: whether the treatment works at all, and whether its "
    "effect varies. Reopen it with its cohort to add that."
)


class Sections:
    def __init__(self, overview: Overview, findings: Findings) -> None:
        self.overview, self.findings = overview, findings
        self.question, self.run = overview.question, findings.run
        self.stamp = Stamp.of(overview, findings)
        self._answers = answers.three_questions(findings, self.question)
        self.plates = plates(overview, findings, self.stamp)

    @property
    def subtitle(self) -> str:
        return f"Cohort: {self.stamp.cohort}. Comparison: {wording.comparing(self.question)}."

    def headline(self) -> Iterator[Block]:
        yield self.stamp.answer
        yield Paragraph(" ".join([*self.stamp.cautions, self.stamp.origin]))
        yield Items(wording.warnings(self.overview, self.findings), "warnings")

    def questions(self, level: int) -> Iterator[Block]:
        yield from self._whole_cohort(level)
        yield Heading(answers.BENEFITS, level)
        yield from self._rule()
        yield from self._subgroup(level)
        yield Heading("What could have fooled us?", level)
        yield from self._checks()
        yield from self._stability(level)
        yield from self._second_cohorts(level)

    def patients(self) -> Iterator[Block]:
        overview, (treated, untreated) = self.overview, self.overview.by_arm.sizes
        rows = "record" if overview.patients < overview.rows_used else "patient"
        read, used = counted(overview.rows_read, "record"), counted(overview.rows_used, rows)
        lead = f"Of {read}, we analysed {overview.rows_used:,}" if overview.dropped else f"We analysed all {used}"
        yield Paragraph(
            f"{lead}: {treated:,} treated and {untreated:,} not. The subgroup held {self.run.train.members:,} of the "
            f"{self.run.train.rows:,} in the training set ({formats.percent(self.run.train.size)}) and "
            f"{self.run.holdout.members:,} of the {self.run.holdout.rows:,} held out "
            f"({formats.percent(self.run.holdout.size)})."
        )
        yield from self._plate("flow")
        by_arm = tables.baseline_table(overview.by_arm, self.question.glossary)
        yield Table("Baseline characteristics by arm", by_arm, _TABLE_ONE)

    def methods(self) -> Iterator[Block]:
        yield Heading("Methods")
        yield from map(Paragraph, methods.methods_paragraphs(self.overview, self.findings))

    def limitations(self) -> Iterator[Block]:
        yield Heading("Limitations")
        yield Items(methods.limitations(self.overview, self.findings))

    def supplement(self) -> Iterator[Block]:
        overview, glossary = self.overview, self.question.glossary
        yield Heading("Supplement")
        yield Table("The flow of patients in numbers", tables.flow_table(overview, self.run))
        against_rest = tables.baseline_table(self.findings.evidence.against_rest, glossary)
        yield Table("The held-out subgroup against the rest", against_rest, _TABLE_ONE)
        if overview.left_out:
            rows = [(glossary.label(name), reason) for name, reason in overview.left_out.items()]
            yield Table("Columns that were not adjusted for", pd.DataFrame(rows, columns=["Column", "Reason"]))
        yield from self._plate("importance")
        yield from self._plate("search")
        yield Table("To reproduce this", self._settings(), "Settings and columns have their names in study.toml.")

    def _whole_cohort(self, level: int) -> Iterator[Block]:
        whole, question = self.findings.whole_cohort, self.question
        if whole is None:
            yield Paragraph(_SAVED_EARLIER, aside=True)
            return
        yield Heading(answers.WORKS, level)
        yield self._answers[answers.WORKS]
        if whole.risks:
            yield Paragraph(_arms(whole.risks, question))
        yield Heading(answers.VARIES, level)
        yield self._answers[answers.VARIES]
        yield from self._plate("risk-groups")
        yield Table("The effect in all patients, by quarters", tables.whole_cohort_table(whole, question))
        yield from self._plate("rate")

    def _rule(self) -> Iterator[Block]:
        run, question, alternatives = self.run, self.question, words.criteria_lines(self.run.rule)
        yield self._answers[answers.BENEFITS]
        yield Paragraph(f"A patient is in the subgroup with{' any one of' * (len(alternatives) > 1)}:")
        yield Items(alternatives, "numbers" if len(alternatives) > 1 else "bullets")
        yield Paragraph(" ".join([*words.clause_sentences(run.rule), words.columns_sentence(run.rule)]))
        yield from self._plate("tree")
        yield Table("The size and the limits", tables.limits_table(run, question, self.findings.prices))

    def _subgroup(self, level: int) -> Iterator[Block]:
        evidence, adjusted = self.findings.evidence, self.findings.adjusted
        yield Heading(answers.DIFFERS, level)
        yield self._answers[answers.DIFFERS]
        bootstrap = [wording.bootstrap(evidence.bootstrap)] if evidence.bootstrap else []
        yield Paragraph(" ".join([wording.looks(adjusted), *bootstrap]))
        yield from self._plate("effects")
        disagreement = cautions.disagreement(evidence.risks.subgroup, self.run.holdout.effects.subgroup)
        outcomes = tables.outcomes_table(evidence.risks, self.run.holdout.effects, self.question)
        if is_trial(self.overview):
            outcomes = outcomes[outcomes.iloc[:, 0] != tables.E_VALUE]
        yield Table("Outcomes in the held-out patients", outcomes, f"{_ADJUSTED} {disagreement or ''}")
        yield from self._plate("effect-by-size")

    def _checks(self) -> Iterator[Block]:
        evidence = self.findings.evidence
        checks, risks = cautions.all_checks(self.overview, self.findings), evidence.risks.subgroup
        if risks and risks.e_values and not is_trial(self.overview):
            checks["The subgroup's E-value"] = wording.e_values(risks.e_values)
        if evidence.balance:
            outside = [wording.outside(evidence.balance)] * (not is_trial(self.overview))
            checks["Balance"] = " ".join([wording.balance(evidence.balance), *outside])
        yield Items([f"{title}. {text}" for title, text in checks.items()])
        yield from self._plate("balance")
        yield from self._plate("overlap")

    def _stability(self, level: int) -> Iterator[Block]:
        seeds, resamples = self.findings.seeds, self.findings.resamples
        if seeds and resamples:
            yield Heading("Would it be found again?", level)
            said = wording.stability(seeds, "with other seeds"), wording.stability(resamples, "on resampled patients")
            yield Paragraph(" ".join(said))
            yield from self._plate("stability")

    def _second_cohorts(self, level: int) -> Iterator[Block]:
        for second in self.findings.validations:
            fared, name = second.performance, wording.cohort_name(second.question)
            yield Heading(f"In a second cohort: {name}", level)
            yield wording.second_cohort(second)
            yield Items(list(second.warnings), "warnings")
            glossary = self.question.glossary
            limits = (f"{limit_in_words(each.text, glossary)}: {wording.limit_result(each)}" for each in fared.limits)
            yield Items([f"{fared.members:,} of its {fared.rows:,} rows are in the subgroup.", *limits])
            yield Table(f"Outcomes in {name}", tables.outcomes_table(second.risks, fared.effects, second.question))

    def _plate(self, name: str) -> Iterator[Block]:
        if name in self.plates:
            yield self.plates[name]

    def _settings(self) -> pd.DataFrame:
        def shown(value: Any) -> str:
            return f"[{', '.join(map(shown, value))}]" if isinstance(value, tuple) else str(value)

        overview, listed_elsewhere = self.overview, ("attrition", "columns", "dictionary")
        rows = {
            group.capitalize(): "; ".join(
                f"{name} = {shown(value)}"
                for name, value in fields
                if value not in (None, ()) and name not in listed_elsewhere
            )
            or "defaults"
            for group, fields in overview.settings(self.run.settings)
        }
        rows["Covariates"] = ", ".join(overview.covariates)
        rows["Data (SHA-256)"] = overview.fingerprint
        rows["Versions"] = ", ".join(f"{name} {version}" for name, version in overview.versions.items())
        return pd.DataFrame(rows.items(), columns=["Part", "As used"])


def _arms(risks: Risks, question: Question) -> str:
    treated, untreated = (formats.level(arm, question) for arm in (risks.treated, risks.untreated))
    ratio = f", a ratio of {formats.ratio(risks.ratio)}" if risks.ratio else ""
    kind = "risk" if question.binary else "mean"
    return f"The adjusted {kind} (95% CI) is {treated} with treatment and {untreated} without{ratio}."
