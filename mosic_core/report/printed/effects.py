"""Held-out effects: by group, and by the subgroup's size."""

from collections.abc import Sequence
from dataclasses import dataclass

from mosic_core.common import palette
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Question
from mosic_core.report import formats
from mosic_core.report.printed.lettering import width_of
from mosic_core.report.printed.marks import LEFT, dots, effect_title, guide, swatch
from mosic_core.report.printed.sheet import SIZE, SMALL, Sheet

_ROW = 19


@dataclass(frozen=True)
class Row:
    label: str
    patients: int | None
    effect: Estimate | None
    colour: str = palette.SUBGROUP
    marker: str = "s"
    hollow: bool = False


def forest(sheet: Sheet, question: Question, rows: Sequence[Row]) -> None:
    texts = [formats.interval(row.effect, question) for row in rows]
    counts = max(width_of(row.label, SIZE) for row in rows) + 46
    left, right = counts + 14, sheet.width - max(72, *(width_of(text, SIZE) for text in texts)) - 16
    sheet.text("Patients", counts, sheet.bottom + 6, bold=True, align="right")
    sheet.text("Effect (95% CI)", sheet.width - 2, sheet.bottom + 6, bold=True, align="right")
    top = sheet.bottom + 15
    sheet.line([1, sheet.width - 1], [top, top], palette.INK)
    axes = sheet.axes(left, top, right - left, _ROW * len(rows))
    scale = formats.scale(question)
    for place, (row, text) in enumerate(zip(rows, texts, strict=True)):
        level = top + _ROW * (place + 0.5)
        sheet.text(row.label, 1, level)
        sheet.text("" if row.patients is None else f"{row.patients:,}", counts, level, align="right")
        sheet.text(text, sheet.width - 2, level, align="right")
        if row.effect:
            axes.plot([scale * row.effect.low, scale * row.effect.high], [place] * 2, color=row.colour, linewidth=1.2)
            axes.plot(scale * row.effect.estimate, place, **dots(row.colour, row.marker, row.hollow, 5.5))
    axes.axvline(0, zorder=1, **guide(palette.INK, "-"))
    axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.spines["left"].set_visible(False)
    low, high = axes.get_xlim()
    low, high = min(low, -0.1 * (high - low)), max(high, 0.1 * (high - low))
    axes.set_xlim(low, high)
    _sides(sheet, question, zero=left - low / (high - low) * (right - left), middle=(left + right) / 2)


def effects_by_group(sheet: Sheet, question: Question, findings: Findings) -> None:
    run, adjusted = findings.run, findings.adjusted
    held_out, effects = run.holdout, run.holdout.effects
    rows = [Row("Subgroup", held_out.members, effects.subgroup)]
    if adjusted.looks > 1:
        rows.append(Row(f"Subgroup, allowing for {adjusted.looks:,} rules", held_out.members, adjusted.effect))
    rows += [
        Row("The rest", held_out.rows - held_out.members, effects.rest, palette.REST),
        Row("All held-out patients", held_out.rows, effects.everyone, palette.EVERYONE, "D"),
        Row("Subgroup minus the rest", None, effects.versus_rest, palette.MUTED, "o"),
        Row("Subgroup in training (optimistic)", run.train.members, run.train.effects.subgroup, hollow=True),
    ]
    forest(sheet, question, rows)


def effect_by_size(sheet: Sheet, question: Question, findings: Findings) -> None:
    points, held_out = sorted(findings.curve, key=lambda point: point.size), findings.run.holdout
    scale, sizes = formats.scale(question), [100 * point.size for point in points]
    line = {**dots(palette.SUBGROUP, size=4), "linestyle": "-", "linewidth": 1.3}
    ring = {**dots(palette.INK, size=10), "markerfacecolor": "none"}
    everyone = guide(palette.EVERYONE, "--")
    key = [("Best rule of each size", line), ("Simultaneous 95% band", swatch(palette.SUBGROUP_TINT))]
    key += [("This rule", ring)] * bool(held_out.effects.subgroup)
    sheet.key(key + [("All held out", everyone)] * bool(held_out.effects.everyone), LEFT)
    across = "Size of the subgroup (% of held-out patients)"
    axes = sheet.axes(LEFT, sheet.bottom, sheet.width - LEFT - 14, 180, across, effect_title(question))
    lows, highs = ([scale * getattr(point.effect, end) for point in points] for end in ("low", "high"))
    axes.fill_between(sizes, lows, highs, color=palette.SUBGROUP_TINT, linewidth=0 if len(set(sizes)) > 1 else 6)
    axes.plot(sizes, [scale * point.effect.estimate for point in points], **line)
    if held_out.effects.subgroup:
        axes.plot(100 * held_out.size, scale * held_out.effects.subgroup.estimate, clip_on=False, **ring)
    if held_out.effects.everyone:
        axes.axhline(scale * held_out.effects.everyone.estimate, **everyone)
    axes.axhline(0, **guide(palette.REST, "-"))
    axes.set_xlim(0, 100)


def _sides(sheet: Sheet, question: Question, zero: float, middle: float) -> None:
    """Under a horizontal axis of effects: which way is which, and the unit."""
    ways = ["Favours treatment", "Favours control"][:: -question.sign]
    sheet.text(f"← {ways[0]}", zero - 5, sheet.bottom, SMALL, palette.MUTED, align="right")
    sheet.text(f"{ways[1]} →", zero + 5, sheet.bottom, SMALL, palette.MUTED)
    title = f"Treated minus untreated, {formats.unit(question)}"
    room = 2 * min(middle, sheet.width - middle) - 4
    sheet.bottom = sheet.paragraph(title, middle, sheet.bottom + 6, room, align="center") + 4
