"""The overlap gate reads every covariate. Here a few readable clauses are sought that can stand in for it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mosic_core.cohort.design import CategoryColumn, Column, values_of
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.reading.values.meanings import number_label
from mosic_core.rule.clauses import Bedside, clear_of
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import Rule

MOST_OUTSIDE = 0.02  # of the bedside rule's members may be outside the gate
MOST_COLUMNS = 10
_AIM = 0.01  # well inside, since clauses do better on the rows that chose them than on new ones
_MOST_CLAUSES, _MOST_TESTS, _BEAM = 3, 3, 3
_COSTS = (0.7, 0.1)  # of turning away a member inside the gate, where one outside it gains 1
_CANDIDATE_COLUMNS, _CANDIDATE_CATEGORIES = 12, 12
_TAILS = (0.005, 0.01, 0.02, 0.03, 0.045, 0.06, 0.075, 0.1, 0.14, 0.2, 0.33)
_CUTS = np.array([*_TAILS, 0.5, *(1 - tail for tail in _TAILS)])
_ENOUGH_ROWS = 4000


def fit_bedside(
    rule: Rule,
    frame: pd.DataFrame,
    gate_logit: Floats,
    fewest: int,
    keeps_limits: Callable[[Mask], bool],
    allowed: Collection[str] | None = None,
    values: Floats | None = None,
) -> Rule:
    """The rule with its bedside form, if it has one on these training rows. Its exact members do not change.

    The bedside form has at least `fewest` members and keeps the limits, wherever the exact rule does. Its own clauses
    ask only about the `allowed` columns. `values` is the frame's value matrix, if it is at hand.
    """
    rule = rule.model_copy(update={"bedside": None})
    if rule.gate is None or not rule.gate.weights:
        return rule
    ungated = rule.model_copy(update={"gate": None}).membership(frame).in_subgroup
    inside = rule.gate.passes(gate_logit)
    fewest = max(min(fewest, int((ungated & inside).sum())), 1)
    limits_bind = keeps_limits(ungated & inside)
    best: Bedside | None = None

    def values_at(rows: Ints) -> Floats:
        return values_of(frame.iloc[rows], rule.columns) if values is None else values[rows]

    for clauses in _proposals(rule, rule.gate, values_at, ungated, inside, fewest, allowed):
        members = ungated & clear_of(clauses, frame)
        if members.sum() < fewest:
            continue
        outside = float((~inside[members]).mean())
        if outside <= (_AIM if clauses else MOST_OUTSIDE) and (not limits_bind or keeps_limits(members)):
            best = Bedside(clauses=clauses, outside_gate=outside)
            if outside <= _AIM:
                break
    return rule.model_copy(update={"bedside": best})


@dataclass(frozen=True, eq=False)
class _Tests:
    """Simple conditions, and which members meet each."""

    columns: list[str]
    texts: list[str]
    met: Floats  # [test, member]: 0 or 1
    outside: Mask  # the members whom the gate turns away


def _proposals(
    rule: Rule,
    gate: Gate,
    values_at: Callable[[Ints], Floats],
    members: Mask,
    inside: Mask,
    fewest: int,
    allowed: Collection[str] | None,
) -> Iterator[tuple[str, ...]]:
    """Sets of clauses, the shortest first."""
    yield ()
    rows = np.flatnonzero(members)
    if inside[rows].all():
        return
    spare = (inside[rows].sum() - (1 - _AIM) * fewest) / len(rows)
    if len(rows) > _ENOUGH_ROWS:
        rows = np.random.default_rng(0).choice(rows, _ENOUGH_ROWS, replace=False)
    tests = _tests(_influential(rule.columns, gate, values_at(rows), allowed), ~inside[rows])
    if not tests.texts:
        return
    paths = [_clauses(tests, cost, spare * len(rows), set(rule.asked_columns)) for cost in _COSTS]
    for _ in range(_MOST_CLAUSES):
        yield from dict.fromkeys(clauses for path in paths if (clauses := next(path, None)))


def _influential(
    columns: Sequence[Column], gate: Gate, values: Floats, allowed: Collection[str] | None
) -> list[tuple[Column, Floats]]:
    """The columns that move the log-odds of treatment most among these rows, each with its values."""
    weights, found = iter(gate.weights), []
    for column, own in zip(columns, np.ascontiguousarray(values.T), strict=True):
        effects = [next(weights) for _ in range(column.width)]
        if allowed is None or column.name in allowed:
            added = sum(effect * feature for effect, feature in zip(effects, column.features(own), strict=True))
            found.append((np.std(added), column, own))
    return [(column, own) for _, column, own in sorted(found, key=lambda each: -each[0])[:_CANDIDATE_COLUMNS]]


def _tests(columns: Sequence[tuple[Column, Floats]], outside: Mask) -> _Tests:
    found = [(column.name, *test) for column, values in columns for test in _tests_of(column, values)]
    met = np.array([met for *_, met in found], dtype=np.float32)
    return _Tests([name for name, *_ in found], [text for _, text, _ in found], met, outside)


def _tests_of(column: Column, values: Floats) -> Iterator[tuple[str, Mask]]:
    name, missing = quote_column(column.name), np.isnan(values)
    if isinstance(column, CategoryColumn):
        codes, counts = np.unique(values[~missing].astype(int), return_counts=True)
        pools = {column.other, *dict(column.families).values()}  # no condition can name one
        for code in codes[np.argsort(-counts, kind="stable")[:_CANDIDATE_CATEGORIES]]:
            if (label := column.categories[code]) not in pools:
                yield f"{name} == {quote_text(label)}", values == code
                if len(codes) > 2:
                    yield f"{name} != {quote_text(label)}", (values != code) & ~missing
    elif len(known := np.sort(values[~missing])):
        # Two digits of the column's spread: 65 for a pressure, 7.35 for a pH.
        digits = 1 - int(np.floor(np.log10(3 * column.scale)))
        for cut in np.unique(known[(_CUTS * len(known)).astype(int)].round(digits)).tolist():
            if known[0] <= cut < known[-1]:
                yield f"{name} <= {number_label(cut)}", values <= cut
                yield f"{name} > {number_label(cut)}", values > cut
    if missing.any():
        yield f"{name} is missing", missing


def _clauses(tests: _Tests, cost: float, spare: float, asked: set[str]) -> Iterator[tuple[str, ...]]:
    """One more clause each time, turning away at most `spare` of those inside the gate. Empty while far off."""
    remaining = np.ones(len(tests.outside), dtype=np.float32)
    clauses: tuple[str, ...] = ()
    while chosen := _best_clause(tests, cost, remaining, spare, asked):
        removed = remaining * tests.met[chosen].prod(axis=0)
        remaining, spare = remaining - removed, spare - removed[~tests.outside].sum()
        asked = asked | {tests.columns[test] for test in chosen}
        clauses += (" and ".join(tests.texts[test] for test in chosen),)
        yield clauses if remaining[tests.outside].sum() <= MOST_OUTSIDE * remaining.sum() else ()


def _best_clause(tests: _Tests, cost: float, remaining: Floats, spare: float, asked: set[str]) -> list[int]:
    """A beam search over tests joined by "and". Each test must earn one patient, which keeps chance out."""
    best: list[int] = []
    most, room = 0.0, max(MOST_COLUMNS, len(asked))
    beam: list[list[int]] = [[]]
    left = max(remaining[tests.outside].sum() - _AIM * remaining.sum() / 2, 1)
    for length in range(1, _MOST_TESTS + 1):
        covered = np.array([remaining * tests.met[chosen].prod(axis=0) for chosen in beam])
        sizes, caught = covered @ tests.met.T, covered[:, tests.outside] @ tests.met[:, tests.outside].T
        gains = caught - cost * (sizes - caught) - length
        # A wide clause may yet be narrowed, so the beam forgives it half of those whom it wrongly turns away.
        promise = gains + caught
        for place, chosen in enumerate(beam):
            if len(used := asked | {tests.columns[test] for test in chosen}) >= room:
                barred = [name not in used for name in tests.columns]
                gains[place, barred] = promise[place, barred] = -np.inf
        # A clause may use only its share of the spare members, so that others can follow.
        gains[(sizes - caught) * left > spare * np.minimum(caught, left)] = -np.inf
        place, test = divmod(int(gains.argmax()), len(tests.texts))
        if gains[place, test] > most:
            best, most = [*beam[place], test], float(gains[place, test])
        leading = [divmod(int(at), len(tests.texts)) for at in np.argsort(-promise, axis=None, kind="stable")[:_BEAM]]
        beam = [[*beam[place], test] for place, test in leading if np.isfinite(promise[place, test])]
        if not beam:
            break
    return best
