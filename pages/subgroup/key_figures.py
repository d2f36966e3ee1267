"""The strip under the headline: the held-out figures that a clinician asks for first."""

import math

from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.evidence.subgroup.risks import NumberNeeded, Risks
from mosic_core.limits.check import LimitCheck
from mosic_core.report import formats

Cell = tuple[str, str, str]  # what it is, its value, and the small print


def key_figures(findings: Findings, question: Question) -> list[Cell]:
    held_out, risks = findings.run.holdout, findings.evidence.risks.subgroup
    cells = [("Subgroup", formats.percent(held_out.size, 0), f"of {held_out.rows:,} held out")]
    if risks:
        cells.append(
            ("Untreated → treated", _levels(risks, question), "in 100 of them" if question.binary else "their average")
        )
        if risks.number_needed:
            cells.append(_number_needed(risks.number_needed, findings))
    if held_out.limits:
        cells.append(_limits(held_out.limits))
    return [*cells, ("Rules looked at", f"{findings.adjusted.looks:,}", "and allowed for")]


def _levels(risks: Risks, question: Question) -> str:
    levels = risks.untreated.estimate, risks.treated.estimate
    if not question.binary:
        return " → ".join(map(formats.number, levels))
    is_fine = min(levels) < 0.1 or abs(levels[1] - levels[0]) < 0.05  # whole numbers would blur the difference
    return " → ".join(f"{100 * min(max(level, 0), 1):.{int(is_fine)}f}" for level in levels)


def _number_needed(needed: NumberNeeded, findings: Findings) -> Cell:
    """No number unless an effect is shown, since a bare one would be quoted."""
    if findings.conclusion and findings.conclusion.doubt:
        return "Number needed to treat", "–", "no verdict"
    effect = findings.adjusted.effect
    if not (needed.estimate and needed.worst and needed.best and effect and (effect.favours(1) or effect.favours(-1))):
        return "Number needed to treat", "–", "too uncertain"
    count, *ends = (math.ceil(round(abs(each), 6)) for each in (needed.estimate, needed.worst, needed.best))
    name = "Number needed to treat" if needed.estimate > 0 else "Number needed to harm"
    return name, f"{count:,}", f"({min(ends):,} to {max(ends):,})"


def _limits(checks: tuple[LimitCheck, ...]) -> Cell:
    met, broken = sum(check.met for check in checks), sum(check.status == "broken" for check in checks)
    more = f"✗ {broken} broken" if broken else "✓" if met == len(checks) else "the rest within chance"
    return "Limits met", f"{met} of {len(checks)}", more
