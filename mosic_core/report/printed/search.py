"""The rule's making: what it relies on, whether it would be found again, and how the search ran."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, cycle, product
from typing import Any

from mosic_core.common import palette
from mosic_core.evidence.description.stability import Refits
from mosic_core.evidence.overview import Question
from mosic_core.evidence.run import Run
from mosic_core.report import formats
from mosic_core.report.names import name_in_words
from mosic_core.report.printed.marks import LEFT, guide, labelled_rows
from mosic_core.report.printed.sheet import Sheet
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule

MOST_COLUMNS = 10
_COLOURS = (palette.INK, palette.ALERT, palette.TREATED, palette.UNTREATED, palette.COMPARISON)


def importance(sheet: Sheet, rule: Rule, shap: Mapping[str, float]) -> None:
    unit = "chance of membership" if isinstance(rule.criteria, Tree) else "SDs of the rule's score"
    _bars(sheet, rule, shap, 1, f"Mean absolute SHAP value ({unit})")


def stability(sheet: Sheet, rule: Rule, refits: Refits) -> None:
    _bars(sheet, rule, refits.variables, 100, f"Chosen by (% of {len(refits.agreement)} other rules)")


def dynamics(sheet: Sheet, question: Question, run: Run) -> None:
    """Benefit, size, violations and multipliers at each step, with the phases end to end."""
    phases = run.phases
    limits = list(dict.fromkeys(name for phase in phases for name in (*phase.violations, *phase.multipliers)))
    styles = cycle(product(("-", "--", ":", "-."), _COLOURS))
    looks = {name: {"linestyle": dash, "color": colour} for name, (dash, colour) in zip(limits, styles, strict=False)}
    rule: dict[str, Any] = {"color": palette.SUBGROUP}
    key = [("The rule", rule), *((name_in_words(name, run.rule), looks[name]) for name in limits)]
    sheet.key([(label, {"linewidth": 1.3, **look}) for label, look in key], LEFT)
    titles = (
        "Benefit (points)" if question.binary else "Benefit",
        "Size (%)",
        "Violation (0 is met)",
        "Multiplier (λ)",
    )
    top, width = sheet.bottom, sheet.width / 2 - LEFT - 8
    benefit, size, violation, multiplier = panels = [
        sheet.axes(LEFT + sheet.width / 2 * (place % 2), top + 100 * (place // 2), width, 76, "Step" * (place > 1), up)
        for place, up in enumerate(titles)
    ]
    starts = [0, *accumulate(len(phase.objective) for phase in phases)]
    for start, phase in zip(starts, phases, strict=False):
        series = [(benefit, formats.scale(question), phase.objective, rule), (size, 100, phase.size, rule)]
        series += [(violation, 1, values, looks[name]) for name, values in phase.violations.items()]
        series += [(multiplier, 1, values, looks[name]) for name, values in phase.multipliers.items()]
        for axes, scale, values, look in series:
            marker = "." if len(values) == 1 else ""
            axes.plot(_steps(start, values), [scale * value for value in values], linewidth=1, marker=marker, **look)
    size.axhline(100 * run.settings.min_size, **guide())
    for axes in panels:
        axes.set_xlim(0, starts[-1] + 1)
        for start in starts[1:-1]:
            axes.axvline(start + 0.5, **guide(palette.REST, "-"))


def _steps(start: int, values: Sequence[float]) -> range:
    return range(start + 1, start + len(values) + 1)


def _bars(sheet: Sheet, rule: Rule, values: Mapping[str, float], scale: float, across: str) -> None:
    names = [name for name, value in values.items() if value > 0][:MOST_COLUMNS]
    axes = labelled_rows(sheet, [name_in_words(name, rule) for name in names], across, row=18)
    axes.barh(range(len(names)), [scale * values[name] for name in names], 0.6, color=palette.SUBGROUP)
