"""A result for the terminal."""

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.report import tables, wording
from mosic_core.rule.words import criteria_lines, further_conditions


def result_text(question: Question, findings: Findings) -> str:
    run, adjusted = findings.run, findings.adjusted
    lines = [f"{wording.cohort_name(question)}: {wording.comparing(question)}", ""]
    lines += [str(wording.answer(run.holdout, question, adjusted)), "", "A patient is in the subgroup with any one of:"]
    lines += [f"  {number}. {line}" for number, line in enumerate(criteria_lines(run.rule), start=1)]
    if conditions := further_conditions(run.rule):
        lines += ["and all of:", *(f"  - {condition}" for condition in conditions)]
    lines.append("")
    for limit, *cells in tables.limits_table(run, question, findings.prices).itertuples(index=False):
        labelled = zip(("training", "held out", "price"), cells, strict=False)
        lines += [limit, *(f"  {label + ':':<10}{cell}" for label, cell in labelled if cell)]
    lines += [
        "",
        f"Does this subgroup benefit? {wording.benefit_verdict(run.holdout.effects, question, adjusted)}",
        f"Does it differ from the rest? {wording.differs_verdict(run.holdout.effects, question, adjusted)}",
        wording.looks(adjusted),
        wording.CAVEAT,
    ]
    return "\n".join(lines)
