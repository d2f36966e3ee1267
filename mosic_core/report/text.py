"""A result for the terminal."""

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import answers, cautions, tables, wording
from mosic_core.rule.words import clause_sentences, columns_sentence, criteria_lines


def result_text(overview: Overview, findings: Findings) -> str:
    question, run = overview.question, findings.run
    checks = {
        title: text for title, text in cautions.all_checks(overview, findings).items() if title != cautions.OVERLAP
    }
    reasons = dict.fromkeys(overview.left_out.values())
    left_out = {reason: [name for name, each in overview.left_out.items() if each == reason] for reason in reasons}
    paragraphs = [
        [f"{wording.cohort_name(question)}: {wording.comparing(question)}"],
        [str(answers.headline(findings, question))],
        _rule(overview, findings),
        [
            line
            for limit, *cells in tables.limits_table(run, question, findings.prices).itertuples(index=False)
            for line in (limit, *_labelled(cells))
        ],
        [f"{asked} {answer}" for asked, answer in answers.three_questions(findings, question).items()],
        [f"{title}: {text}" for title, text in checks.items()],
        [f"Left out ({reason}): {', '.join(names)}" for reason, names in left_out.items()],
        [wording.looks(findings.adjusted), wording.CAVEAT],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _rule(overview: Overview, findings: Findings) -> list[str]:
    rule, conclusion = findings.run.rule, findings.concluded(overview.question)
    mark = "Unsupported rule. " if conclusion.doubt else "Tentative rule. " if conclusion.tentative else ""
    criteria = (f"  {number}. {line}" for number, line in enumerate(criteria_lines(rule), start=1))
    return [
        f"{mark}A patient is in the subgroup with any one of:",
        *criteria,
        *clause_sentences(rule),
        columns_sentence(rule),
    ]


def _labelled(cells: list[str]) -> list[str]:
    labelled = zip(("training", "held out", "price"), cells, strict=False)
    return [f"  {label + ':':<10}{cell}" for label, cell in labelled if cell]
