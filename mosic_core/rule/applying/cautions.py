"""What is doubtful about a new file: a shift in a column's values, its categories or its gaps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mosic_core.cohort.design import CategoryColumn, NumberColumn
from mosic_core.cohort.guards.missing_codes import code_notes, find_codes
from mosic_core.common.arrays import Floats
from mosic_core.common.phrases import counted, listed, quoted
from mosic_core.reading.table import Table, label_key
from mosic_core.rule.applying.codings import known_labels, yes_and_no
from mosic_core.rule.applying.new_patients import RECODED
from mosic_core.rule.rule import Rule
from mosic_core.rule.words import outside_sentence

_ENOUGH = 30  # values, to speak of a column as a whole
_OTHER_UNIT = 1.8  # between quartiles; pounds are 2.2 kilograms
_STRAYS = 0.02  # of a column may lie far outside its usual range
_WILD = 15  # ranges from the median: so far out, even one value is named
_FAR_MORE = 0.25  # of the rows
_CHANCE = 0.01


def cautions_for(rule: Rule, table: Table) -> list[str]:
    frame = table.frame
    kinds = {name: rule.needs[name] for name in rule.rule_columns} if rule.is_bedside_for(frame) else rule.needs
    cautions = [note.text for note in table.notes if note.level != "info" and note.column in (None, *kinds)]
    searched = list(kinds) if len(frame) >= _ENOUGH else []  # among a few values, an age of 77 looks like a code
    cautions += [note.text for note in code_notes(frame, searched)]
    coded = find_codes(frame, searched)
    for name, kind in kinds.items():
        if isinstance(column := rule.column(name), CategoryColumn) and column.other is not None:
            cautions += _unfamiliar_codes(column, frame[name])
        elif kind == "category":
            cautions += _new_categories(rule, frame[name])
        else:
            codes = [float(code) for code, columns in coded.items() if name in columns]
            values = frame[name].to_numpy(dtype=float)
            cautions += _shifted(rule, name, values[~np.isnan(values) & ~np.isin(values, codes)])
    return [*cautions, *_gaps(rule, frame[list(kinds)])]


def how_applied(rule: Rule, table: Table) -> list[str]:
    """Which form of the rule was used, and which values were read as others."""
    recoded = [note.text for note in table.notes if note.kind == RECODED and note.column in rule.asked_columns]
    return [sentence for sentence in (overlap_used(rule, table.frame), *recoded) if sentence]


def overlap_used(rule: Rule, frame: pd.DataFrame) -> str | None:
    """Which of its two forms the rule takes on this frame. None if it has no gate."""
    if rule.bedside and rule.is_bedside_for(frame):
        lacking = [name for name in rule.needs if name not in frame]
        return (
            f"The bedside rule was used, since the file lacks {counted(len(lacking), 'column')} of the exact overlap "
            f"gate ({listed(lacking, 3)}). {outside_sentence(rule.bedside)}"
        )
    return "The exact overlap gate was used, since the file has all its columns." if rule.gate else None


def _new_categories(rule: Rule, given: pd.Series) -> Iterator[str]:
    name = str(given.name)
    labels, profile = known_labels(rule, name), rule.profile(name)
    known = {label_key(label) for label in labels}
    is_covariate = isinstance(rule.column(name), CategoryColumn)
    if not is_covariate:
        known |= {label_key(label) for label in yes_and_no(labels).values()}
    new = [label for label in given.cat.categories if label_key(label) not in known]
    if new and (is_covariate or (profile and profile.categories) or yes_and_no(labels)):
        fate = "are treated as missing" if is_covariate else "match no category that an exclusion names"
        yield (
            f"“{name}” has categories that the rule never saw ({', '.join(new[:5])}) in "
            f"{counted(given.isin(new).sum(), 'row')}. They {fate}; check their spelling against {listed(labels, 5)}."
        )


def _unfamiliar_codes(column: CategoryColumn, given: pd.Series) -> Iterator[str]:
    """Where rare codes are pooled no code is new, but another system of codes lands in the last pool."""
    last, values = column.categories.index(column.other), column.values(given.dropna())
    if len(values) >= _ENOUGH and (share := (values == last).mean()) > column.shares[last] + _FAR_MORE:
        yield (
            f"In {quoted(column.name)}, {share:.0%} of the codes are like none that the rule knows, against "
            f"{column.shares[last]:.0%} when it was learnt. Check that they are of the same system."
        )


def _shifted(rule: Rule, name: str, values: Floats) -> Iterator[str]:
    column, profile = rule.column(name), rule.profile(name)
    quantiles = profile.quantiles if profile else None
    if isinstance(column, NumberColumn):
        low, median, high, tail = column.low, column.median, column.high, 0.001
        usual = max(low, median - 2 * column.scale), min(high, median + 2 * column.scale)
    elif quantiles:
        (low, _, median, _, high), tail = quantiles, 0.05
    else:
        return
    if not len(values) or low == high:
        return
    usual = (quantiles[0], quantiles[-1]) if quantiles else usual
    here = np.quantile(values, [tail, 0.25, 0.5, 0.75, 1 - tail], method="nearest")
    is_moved = not usual[0] <= here[2] <= usual[1] and not (low, high) == (0, 1) == (here[0], here[4])
    if quantiles and min(quantiles[1], here[1]) > 0:
        ratios = here[1:4] / quantiles[1:4]
        is_moved = is_moved or ratios.min() >= _OTHER_UNIT or ratios.max() <= 1 / _OTHER_UNIT
    elif not quantiles and low > 0:  # a rule of the first release, which knows only the median and the ends
        is_higher = here[2] >= _OTHER_UNIT * median and here[4] > high
        is_moved = is_moved or is_higher or (_OTHER_UNIT * here[2] <= median and here[0] < low)
    reach = (high - low) * (0.5 if tail < 0.05 else 5)
    floor = max(low - reach, low / 2) if low > 0 and tail < 0.05 else low - reach
    strays = int(((values < floor) | (values > high + reach)).sum())
    then = _range(low, median, high, rule.context.glossary.unit(name))
    if (is_moved and len(values) >= _ENOUGH) or strays > _STRAYS * len(values):
        now = f"is {here[2]:.4g}" if here[0] == here[4] else f"runs from {_range(here[0], here[2], here[4], '')}"
        yield (
            f"Column {quoted(name)} {now} here, but ran from {then} when the rule was learnt. Check its unit, and "
            "that these are patients of the same kind."
        )
    elif name in rule.asked_columns and len(wild := values[np.abs(values - median) > _WILD * max(high - low, reach)]):
        yield (
            f"Column {quoted(name)} has {counted(len(wild), 'value')} as far out as {_short(max(wild, key=abs))}, but "
            f"ran from {then} when the rule was learnt. Check for another unit, or a code for a missing value."
        )


def _range(low: float, median: float, high: float, unit: str) -> str:
    return f"{_short(low)} to {_short(high)}{' ' * bool(unit)}{unit} (median {_short(median)})"


def _short(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _gaps(rule: Rule, frame: pd.DataFrame) -> Iterator[str]:
    empty = []
    for name, share in frame.isna().mean().items():
        column, profile = rule.column(name), rule.profile(name)
        before = profile.missing if profile else 0.0 if column and not column.flag_missing else None
        if share == 1 and (name in rule.asked_columns or (before or 0) ** len(frame) < _CHANCE):
            empty.append(name)
        elif before is not None and len(frame) >= _ENOUGH and share > before + _FAR_MORE:
            yield (
                f"Column {quoted(name)} is missing in {share:.0%} of the rows here, against {before:.0%} when the rule "
                "was learnt. Check that it was extracted in the same way."
            )
    if empty:
        yield (
            f"There are no values at all in {listed(empty)}, so the rule treats every patient as one in whom "
            f"{'that is' if len(empty) == 1 else 'those are'} missing. Fill them in before you rely on the result."
        )
