"""The bedside rule on one page. The words take the room that they need, and the tree is fitted into the rest."""

import math
from functools import partial

from mosic_core.common import palette
from mosic_core.common.phrases import counted
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import formats, wording
from mosic_core.report.flow import is_trial
from mosic_core.report.printed.lettering import shortened, wrapped
from mosic_core.report.printed.sheet import LEADING, SMALL, Sheet, render
from mosic_core.report.printed.tree import TreeLayout
from mosic_core.report.stamp import Stamp
from mosic_core.rule.drawing.diagram import boxes
from mosic_core.rule.limit_words import condition_in_words, limit_in_words
from mosic_core.rule.words import clause_sentences, columns_sentence

PAGE = (595, 792)  # as wide as A4 and as tall as Letter, so that it prints whole on either
_MARGIN = 38
_TEXT = PAGE[0] - 2 * _MARGIN
_FOOT = PAGE[1] - _MARGIN - 30
_SIZES = (11, 10, 9, 8, 7, 6, 5, 4)  # of the words: the largest that leaves the tree its room
_SMALLEST_USUAL = 8  # smaller only if the words would fill half of the page
_MOST_WARNINGS = 2
_TOO_SMALL = "This rule is too large to read on one page. Use rule.txt, or search again with a smaller depth."


def card_pdf(overview: Overview, findings: Findings, stamp: Stamp) -> bytes:
    return render(partial(draw_card, overview=overview, findings=findings, stamp=stamp), "pdf", *PAGE)


def draw_card(sheet: Sheet, overview: Overview, findings: Findings, stamp: Stamp) -> None:
    root = boxes(findings.run.rule, None)
    widest = TreeLayout(root, _TEXT, math.inf).scale
    for size in _SIZES:
        trial = _Card(Sheet(sheet.width), overview, findings, stamp, size)
        trial.above_tree()
        trial.below_tree()
        tree = TreeLayout(root, _TEXT, max(_FOOT - trial.y, 20), largest=1.4, spread=2)
        if tree.scale >= widest or (size <= _SMALLEST_USUAL and trial.y < PAGE[1] / 2):
            break
    card = _Card(sheet, overview, findings, stamp, size)
    card.above_tree()
    tree.draw(sheet, _MARGIN, card.y, stamp.tentative)
    card.y += tree.height
    card.below_tree()
    sheet.line([_MARGIN, _MARGIN + _TEXT], [_FOOT + 6] * 2, palette.REST)
    foot = " ".join([*[_TOO_SMALL] * (tree.scale < 0.55), *[wording.SIMULATED] * stamp.simulated, stamp.origin])
    sheet.bottom = sheet.paragraph(foot, _MARGIN, _FOOT + 10, _TEXT, SMALL + 1)


class _Card:
    def __init__(self, sheet: Sheet, overview: Overview, findings: Findings, stamp: Stamp, size: float) -> None:
        self.sheet, self.overview, self.findings, self.stamp, self.size = sheet, overview, findings, stamp, size
        self.y: float = _MARGIN

    def above_tree(self) -> None:
        stamp = self.stamp
        title = "Is this patient in the subgroup?" if stamp.supported else "A tentative subgroup: not for patient care"
        self._words(title, 1.9, bold=True)
        self._words(wording.comparing(self.overview.question), colour=palette.MUTED)
        if stamp.simulated:
            self._words(wording.SIMULATED, bold=True, colour=palette.ALERT)
        self._banner()
        self._warnings()
        if conditions := self._conditions():
            self._heading("First, who is outside the rule")
            for condition in conditions:
                self.sheet.text("•", _MARGIN + 2, self.y + LEADING * self.size / 2, self.size)
                self._words(condition, indent=1.2 * self.size)
        self._heading("Then follow the questions" if conditions else "Follow the questions")
        self.y += 3

    def below_tree(self) -> None:
        run, question = self.findings.run, self.overview.question
        self._heading(f"What was seen in {run.holdout.rows:,} held-out patients")
        if self.stamp.conclusion.headline == "withheld":
            self._words(f"{run.holdout.members:,} were in the subgroup. No effect is given, since a check failed.")
        else:
            self._outcomes()
        for check in run.holdout.limits:
            if check.statistic != "exclude":
                seen = f"{formats.limit_value(check, check.value)} ({check.status})"
                self._words(f"{limit_in_words(check.text, question.glossary)}: {seen}.", 0.9)
        notes = ["These are averages over a group. They do not say what will happen to one patient."]
        notes += ["Treatment was not randomised, so hidden confounding is possible."] * (not is_trial(self.overview))
        notes += [columns_sentence(run.rule)] * bool(run.rule.bedside and run.rule.bedside.outside_gate)
        self._words(" ".join(notes), 0.8, colour=palette.MUTED)

    def _conditions(self) -> list[str]:
        rule, where = self.findings.run.rule, self.overview.roles.where
        eligible = (
            [f"Only patients with {condition_in_words(where, rule.context.glossary)} were studied."] if where else []
        )
        return eligible + clause_sentences(rule, bedside=True) + [columns_sentence(rule)] * (not rule.stands_alone)

    def _banner(self) -> None:
        stamp, size = self.stamp, self.size
        parts = [(stamp.answer.title, 1.25 * size, True), (stamp.answer.detail, size, False)]
        parts += [(text, size, True) for text in stamp.objections]
        width = _TEXT - 2 * size
        height = sum(LEADING * high * len(wrapped(text, width, high, bold)) + 2 for text, high, bold in parts)
        fill, border = ("white", palette.ALERT) if stamp.objections else (palette.SUBGROUP_TINT, palette.SUBGROUP)
        self.sheet.box(
            _MARGIN, self.y + 4, _TEXT, height + size, fill, border, linewidth=2 if stamp.objections else 0.7
        )
        self.y += 5 + size / 2
        for text, high, bold in parts:
            self.y = self.sheet.paragraph(text, _MARGIN + size, self.y, width, high, bold) + 2
        self.y += size / 2

    def _warnings(self) -> None:
        warnings = wording.warnings(self.overview, self.findings)
        more = [f"The report has {counted(len(warnings) - _MOST_WARNINGS, 'more warning')}."]
        self.y += 0.4 * self.size * bool(warnings)
        for text in warnings[:_MOST_WARNINGS] + more * (len(warnings) > _MOST_WARNINGS):
            self.sheet.text("!", _MARGIN + 3, self.y + LEADING * 0.85 * self.size / 2, self.size, palette.ALERT, True)
            self._words(text, 0.85, indent=1.2 * self.size)

    def _outcomes(self) -> None:
        question, held_out, risks = self.overview.question, self.findings.run.holdout, self.findings.evidence.risks
        kind, unit = ("Risk", "points, ") if question.binary else ("Mean", "")
        rows = [["", "Patients", f"{kind} if treated", f"{kind} if not", f"Difference ({unit}95% CI)"]]
        for title, count, risk, effect in (
            ("In the subgroup", held_out.members, risks.subgroup, held_out.effects.subgroup),
            ("The rest", held_out.rows - held_out.members, risks.rest, held_out.effects.rest),
        ):
            arms = (risk.treated, risk.untreated) if risk else ()
            levels = [formats.level(arm, question).split(" (")[0] for arm in arms] or ["–", "–"]
            rows.append([title, f"{count:,}", *levels, formats.interval(effect, question)])
        for number, cells in enumerate(rows):
            height = 1.7 * self.size
            for cell, left, width in zip(cells, (0, 110, 175, 270, 355), (105, 60, 90, 80, 164), strict=True):
                colour = palette.INK if number else palette.MUTED
                self.sheet.text(
                    shortened(cell, width, self.size), _MARGIN + left, self.y + height / 2, self.size, colour
                )
            self.y += height
            self.sheet.line([_MARGIN, _MARGIN + _TEXT], [self.y] * 2, palette.GRID)
        self.y += 0.6 * self.size

    def _heading(self, text: str) -> None:
        self.y += self.size
        self._words(text, 1.2, bold=True)

    def _words(
        self, text: str, scale: float = 1, bold: bool = False, colour: str = palette.INK, indent: float = 0
    ) -> None:
        end = self.sheet.paragraph(
            text, _MARGIN + indent, self.y, _TEXT - indent, scale * self.size, bold, colour=colour
        )
        self.y = end + 0.3 * self.size
