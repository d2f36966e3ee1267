"""The figures that a result has, each with its title and legend. One with nothing to show is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from mosic_core.common import palette
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import answers, tables, wording
from mosic_core.report.flow import is_trial
from mosic_core.report.printed import comparability, effects, search, variation
from mosic_core.report.printed.flow import flow_diagram
from mosic_core.report.printed.sheet import Drawing, Format, Sheet, render
from mosic_core.report.printed.tree import TreeLayout
from mosic_core.report.stamp import Stamp
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.diagram import boxes
from mosic_core.rule.words import clause_sentences


@dataclass(eq=False)
class Plate:
    """A figure for print, drawn when it is first asked for."""

    name: str
    title: str
    caption: str
    draw: Drawing
    stamp: Stamp
    _images: dict[Format, bytes] = field(default_factory=dict)

    def image(self, kind: Format) -> bytes:
        """For a document, which says itself what the evidence was."""
        if kind not in self._images:
            self._images[kind] = render(self.labelled, kind)
        return self._images[kind]

    def file(self, kind: Format) -> bytes:
        """To travel alone."""
        return render(self.stamped, kind)

    def labelled(self, sheet: Sheet) -> None:
        self.draw(sheet)
        if self.stamp.simulated:
            sheet.note(wording.SIMULATED, bold=True)

    def stamped(self, sheet: Sheet) -> None:
        self.draw(sheet)
        sheet.line([1, sheet.width - 1], [sheet.bottom + 3] * 2, palette.GRID)
        sheet.bottom += 7
        sheet.note(str(self.stamp))


def plates(overview: Overview, findings: Findings, stamp: Stamp) -> dict[str, Plate]:
    listed = (*_of_the_cohort(overview, findings), *_of_the_rule(overview, findings, stamp))
    return {name: Plate(name, title, caption, draw, stamp) for name, title, caption, draw in listed}


_Entry = tuple[str, str, str, Drawing]  # name, title, legend


def _of_the_cohort(overview: Overview, findings: Findings) -> Iterator[_Entry]:
    question, run, whole = overview.question, findings.run, findings.whole_cohort
    yield "flow", "Flow of patients", "", partial(flow_diagram, overview=overview, run=run)
    if whole and any(group.effect for group in whole.risk_groups):
        yield (
            "risk-groups",
            "Effect by quarters of " + ("baseline risk" if question.binary else "the predicted outcome"),
            "All patients, grouped by their outcome without treatment as predicted by models that did not see them.",
            partial(variation.risk_groups, question=question, whole=whole),
        )
    if whole and whole.ranking and whole.ranking.curve:
        yield (
            "rate",
            "Effect in those predicted to benefit most",
            answers.ranking(whole.ranking, question)
            + " It is the area under this curve of their effect less everyone's.",
            partial(variation.ranked_effect, question=question, ranking=whole.ranking),
        )
    if not is_trial(overview) and overview.site_use != "cluster trial":
        yield (
            "overlap",
            "Overlap of the two arms",
            "The estimated chance of treatment in the whole cohort. Effects can be estimated only where both arms "
            "have patients.",
            partial(comparability.overlap, overview=overview, alpha=run.settings.alpha),
        )


def _of_the_rule(overview: Overview, findings: Findings, stamp: Stamp) -> Iterator[_Entry]:
    question, run, balance = overview.question, findings.run, findings.evidence.balance
    if isinstance(run.rule.criteria, Tree):
        has_events = any(leaf.treated_events is not None for leaf in findings.evidence.leaves)
        counts = "events/patients" if has_events else "patients"
        yield (
            "tree",
            "The rule" if not stamp.tentative else "The rule, which is tentative",
            f"Each leaf gives its held-out {counts} by arm, and the effect, treated minus untreated (95% CI, not "
            "adjusted for the number of leaves).",
            partial(_tree, overview=overview, findings=findings, stamp=stamp),
        )
    if any(effect for _, effect in run.holdout.effects):
        yield (
            "effects",
            "Effects in the held-out patients",
            "The training estimate is for comparison only: a rule looks better in the patients who shaped it.",
            partial(effects.effects_by_group, question=question, findings=findings),
        )
    if len(findings.curve) > 1:
        yield (
            "effect-by-size",
            "Effect against the size of the subgroup",
            "The best rule found at each size, in the held-out patients. The band holds for all the points at once.",
            partial(effects.effect_by_size, question=question, findings=findings),
        )
    if balance and balance.features:
        most, count = comparability.MOST_FEATURES, len(balance.features)
        yield (
            "balance",
            "Balance between the arms of the held-out subgroup",
            f"The {most} least balanced of {count} features. " * (count > most) + "The lines mark 0.1 and 0.2.",
            partial(comparability.balance, overview=overview, found=balance),
        )
    if findings.importance and any(findings.importance.values()):
        yield (
            "importance",
            "What the rule relies on",
            "SHAP values describe the rule, not the disease.",
            partial(search.importance, rule=run.rule, shap=findings.importance),
        )
    if findings.resamples and any(findings.resamples.variables.values()):
        yield (
            "stability",
            "The variables chosen on resampled patients",
            "The search was repeated on resamples of the training patients.",
            partial(search.stability, rule=run.rule, refits=findings.resamples),
        )
    if any(phase.objective for phase in run.phases):
        yield (
            "search",
            "The search on the training patients",
            f"Its phases run from left to right: {', then '.join(phase.name for phase in run.phases)}. The dotted "
            "line is the smallest size allowed.",
            partial(search.dynamics, question=question, run=run),
        )


def _tree(sheet: Sheet, overview: Overview, findings: Findings, stamp: Stamp) -> None:
    rule = findings.run.rule
    root = boxes(rule, tables.leaf_captions(findings.evidence.leaves, overview.question))
    layout = TreeLayout(root, sheet.width - 4, height=float("inf"), spread=1.1)
    layout.draw(sheet, (sheet.width - layout.width) / 2, sheet.bottom, stamp.tentative)
    sheet.bottom += layout.height + 2
    for sentence in stamp.objections:
        sheet.note(sentence, palette.ALERT, bold=True)
    for sentence in clause_sentences(rule):
        sheet.note(sentence, palette.INK)
