"""The flow of patients as a diagram: those who go on run down the middle, and those left out go to the right."""

from collections.abc import Sequence

from mosic_core.common import palette
from mosic_core.evidence.overview import Overview
from mosic_core.evidence.run import Run
from mosic_core.report.flow import Step, split_steps, steps_to_analysis
from mosic_core.report.printed.lettering import wrapped
from mosic_core.report.printed.sheet import LEADING, SIZE, Sheet

_PADDING, _GAP = 4, 14
_Lines = Sequence[tuple[str, bool]]  # each with whether it is bold


def flow_diagram(sheet: Sheet, overview: Overview, run: Run) -> None:
    steps, y = steps_to_analysis(overview), sheet.bottom
    has_reasons = any(each.title for step in steps for each in step.lost)
    spine = sheet.width / 2 - 70 * has_reasons
    for number, step in enumerate(steps):
        if number:
            end = y + _GAP
            if step.lost:
                left = spine + 40
                room = sheet.width - left - 2 if has_reasons else 110
                end = _box(sheet, _reasons(step.lost), left, y + 6, room, aside=True) + 6
                sheet.arrow([spine, left], [(y + end) / 2] * 2)
            sheet.arrow([spine, spine], [y, end])
            y = end
        y = _box(sheet, _said(step), spine - 150, y, 300)
    width, parts = spine - 8, split_steps(run)
    height = max(_height(_fit(_said(part), width)) for part in parts)
    for left, part in zip((2, spine + 6), parts, strict=True):
        middle = left + width / 2
        sheet.arrow([spine, spine, middle, middle], [y, y + 9, y + 9, y + 22])
        sheet.bottom = _box(sheet, _said(part), left, y + 22, width, height) + 4


def _said(step: Step) -> _Lines:
    return [(f"{step.title} (n\u00a0=\u00a0{step.rows:,})", True), *[(step.detail, False)] * bool(step.detail)]


def _reasons(lost: Sequence[Step]) -> _Lines:
    reasons = [(f"{each.rows:,}: {each.title} ({each.detail})", False) for each in lost if each.title]
    return [(f"Left out (n\u00a0=\u00a0{sum(each.rows for each in lost):,})", bool(reasons)), *reasons]


def _box(sheet: Sheet, said: _Lines, x: float, y: float, width: float, least: float = 0, aside: bool = False) -> float:
    """Returns where it ends."""
    lines = _fit(said, width)
    height = max(least, _height(lines))
    sheet.box(x, y, width, height, *((palette.REST_TINT, palette.REST) if aside else ("white", palette.INK)))
    start, align = (x + 2 * _PADDING, "left") if aside else (x + width / 2, "center")
    for number, (line, bold) in enumerate(lines):
        sheet.text(line, start, y + _PADDING + LEADING * SIZE * (number + 0.5), bold=bold, align=align)
    return y + height


def _fit(said: _Lines, width: float) -> _Lines:
    return [(line, bold) for text, bold in said for line in wrapped(text, width - 4 * _PADDING, SIZE, bold)]


def _height(lines: _Lines) -> float:
    return LEADING * SIZE * len(lines) + 2 * _PADDING
