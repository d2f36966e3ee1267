"""Whether treated and untreated patients can be compared."""

import numpy as np
from matplotlib.ticker import FuncFormatter

from mosic_core.common import palette
from mosic_core.evidence.checks.balance import SLIGHTLY_UNBALANCED, UNBALANCED, Balance
from mosic_core.evidence.overview import Overview
from mosic_core.report.names import feature_name
from mosic_core.report.printed.marks import LEFT, dots, guide, labelled_rows, swatch
from mosic_core.report.printed.sheet import Sheet

MOST_FEATURES = 20


def overlap(sheet: Sheet, overview: Overview, alpha: float) -> None:
    """Treated above the line and controls below, with the patients whom α keeps out shaded."""
    question, propensities = overview.question, overview.propensities
    arms = (
        (f"Treated (above): {question.treated}", propensities.treated, palette.TREATED, 1),
        (f"Control (below): {question.control}", propensities.untreated, palette.UNTREATED, -1),
    )
    limit = guide(palette.ALERT, "--")
    key = [(name, swatch(colour)) for name, _, colour, _ in arms]
    sheet.key(key + [(f"Overlap limit (α = {alpha:g})", limit)] * bool(alpha), LEFT)
    across = "Estimated chance of treatment (propensity score, %)"
    axes = sheet.axes(LEFT, sheet.bottom, sheet.width - LEFT - 14, 160, across, "Patients (% of their arm)")
    for _, counts, colour, side in arms:
        shares = side * 100 * np.array(counts) / sum(counts)
        axes.stairs(shares, np.linspace(0, 100, len(counts) + 1), fill=True, color=colour, linewidth=0)
    for start, edge in ((0, 100 * alpha), (100, 100 - 100 * alpha)) if alpha else ():
        axes.axvspan(start, edge, color=palette.ALERT, alpha=0.12, linewidth=0)
        axes.axvline(edge, **limit)
    axes.axhline(0, **guide(palette.INK, "-"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    axes.set_xlim(0, 100)


def balance(sheet: Sheet, overview: Overview, found: Balance) -> None:
    """The features that are least balanced, before or after weighting."""
    worst = sorted(found.features, key=lambda each: (each.after <= UNBALANCED, -max(each.before, each.after)))
    features = sorted(worst[:MOST_FEATURES], key=lambda each: -each.before)
    before, after = dots(palette.MUTED, hollow=True), dots(palette.SUBGROUP)
    sheet.key([("Before weighting", before), ("After weighting", after)], sheet.width / 2 - 60)
    names = [feature_name(each.name, overview) for each in features]
    axes = labelled_rows(sheet, names, "Absolute standardised mean difference", row=12.5)
    axes.hlines(range(len(names)), 0, 1, palette.GRID, linewidth=0.5, transform=axes.get_yaxis_transform(), zorder=0)
    axes.plot([each.before for each in features], range(len(names)), clip_on=False, zorder=3, **before)
    axes.plot([each.after for each in features], range(len(names)), clip_on=False, zorder=3, **after)
    axes.axvline(SLIGHTLY_UNBALANCED, **guide())
    axes.axvline(UNBALANCED, **guide(palette.ALERT, "--"))
    axes.set_xlim(0, 1.08 * max(UNBALANCED, *(max(each.before, each.after) for each in features)))
