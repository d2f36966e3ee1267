"""Regions in which one arm is absent, named in words. Nothing can be learnt there about the effect.

A beam search over conjunctions of up to three questions, in the spirit of PoRT (Danelian et al., 2023), on training
rows. A region must hold far fewer of an arm than the linear propensity expects: the gate already turns away the
rest, and a smooth model's tails would otherwise yield regions by chance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import xlogy

from mosic_core.cohort.design import CategoryColumn, Column
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.limits.parser import quote_column, quote_text
from mosic_core.rule.clauses import OverlapClause

_RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
_QUANTILES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
_SURPRISE = (12.0, 20.0, 28.0)  # the log-likelihood ratio that one, two and three questions need
_EXCEPTIONS = 0.025  # of a region may have the absent arm, or a tenth of that arm's share if less
_BEAM = 8
_MOST_REGIONS = 4
_MOST_CELLS = 30_000_000
_ROUNDING_ROWS = 3  # a threshold may give up so many of the region's rows to be a round number


@dataclass(frozen=True)
class Question:
    index: int
    relation: str  # a key of _RELATIONS, or "is missing"
    value: float = 0.0  # a threshold, or a category's position

    def answers(self, values: Floats) -> Mask:
        column = values[:, self.index]
        return np.isnan(column) if self.relation == "is missing" else _RELATIONS[self.relation](column, self.value)

    def text(self, column: Column) -> str:
        name = quote_column(column.name)
        if self.relation == "is missing":
            return f"{name} is missing"
        if isinstance(column, CategoryColumn):
            return f"{name} == {quote_text(column.categories[int(self.value)])}"
        return f"{name} {self.relation} {self.value!r}".removesuffix(".0")


@dataclass(frozen=True)
class Region:
    questions: tuple[Question, ...]
    absent: Literal["treated", "untreated"]

    def holds(self, values: Floats) -> Mask:
        return np.all([question.answers(values) for question in self.questions], axis=0)

    def condition(self, columns: Sequence[Column]) -> str:
        """In the limit language."""
        return " and ".join(question.text(columns[question.index]) for question in self.questions)

    def clause(self, values: Floats, columns: Sequence[Column], treated: Mask) -> OverlapClause:
        """With its counts among these rows."""
        inside = self.holds(values)
        exceptions = np.sum(treated[inside] == (self.absent == "treated"))
        return OverlapClause(
            condition=self.condition(columns), absent=self.absent, patients=inside.sum(), exceptions=exceptions
        )


def one_arm_regions(values: Floats, columns: Sequence[Column], treated: Mask, propensity: Floats) -> list[Region]:
    """`propensity` is the linear model's."""
    questions = _questions(values, columns)
    rows = np.random.default_rng(0).permutation(len(values))[: _MOST_CELLS // max(len(questions), 1)]
    answers = np.array([question.answers(values)[rows] for question in questions], dtype=np.float32)
    regions: list[Region] = []
    arms: dict[Literal["treated", "untreated"], _Arm] = {
        "treated": _Arm(values, treated, propensity),
        "untreated": _Arm(values, ~treated, 1 - propensity),
    }
    remaining = np.ones(len(values), dtype=bool)
    for absent, arm in arms.items():
        while questions and len(regions) < _MOST_REGIONS:
            candidates = (arm.refined(each, remaining) for each in arm.promising(questions, answers, rows, remaining))
            merit, best = max(((arm.merit(each, remaining), each) for each in candidates), key=lambda pair: pair[0])
            if merit <= 0:
                break
            regions.append(Region(tuple(sorted(best, key=lambda question: question.index)), absent))
            remaining &= ~regions[-1].holds(values)
    return regions


def _questions(values: Floats, columns: Sequence[Column]) -> list[Question]:
    questions = []
    for index, column in enumerate(columns):
        known = values[~np.isnan(values[:, index]), index]
        if len(known) < len(values):
            questions.append(Question(index, "is missing"))
        if isinstance(column, CategoryColumn):
            pools = {column.other, *(category for _, category in column.families)}  # no condition can name them
            questions += [Question(index, "==", at) for at, label in enumerate(column.categories) if label not in pools]
        elif len(known):
            cuts = np.unique(np.quantile(known, _QUANTILES, method="lower"))
            if np.isin(known, (known.min(), known.max())).all():
                questions += [Question(index, "==", value) for value in np.unique(known).tolist()]
            else:
                questions += [Question(index, way, cut) for cut in cuts.tolist() for way in ("<=", ">")]
    return questions


def _shortfall(found: Floats, expected: Floats) -> Floats:
    """The Poisson log-likelihood ratio of finding so few."""
    ratio = xlogy(found, found / np.maximum(expected, 1e-9)) - found + expected
    return np.where(found < expected, ratio, 0.0)


class _Arm:
    """The search for regions that lack one arm."""

    def __init__(self, values: Floats, present: Mask, chance: Floats) -> None:
        self.values, self.present, self.chance, self.share = values, present, chance, float(present.mean())
        self.allowed = min(_EXCEPTIONS, self.share / 10)

    def merit(self, questions: tuple[Question, ...], remaining: Mask) -> float:
        """Positive if the region is to be named."""
        rows = remaining & Region(questions, "treated").holds(self.values)
        found, expected = self.present[rows].sum(), self.chance[rows].sum()
        if len(questions) == 1 and questions[0].relation in ("==", "is missing"):
            expected = max(expected, self.share * rows.sum())  # the linear model has learnt a flag by heart
        if found > self.allowed * rows.sum():
            return -np.inf
        return float(_shortfall(found, expected)) - _SURPRISE[len(questions) - 1]

    def promising(
        self, questions: list[Question], answers: Floats, rows: Ints, remaining: Mask
    ) -> list[tuple[Question, ...]]:
        """A few conjunctions of each length in which the arm is scarce. `answers` are for `rows` only."""
        # Whole numbers add exactly in single precision, so every processor ranks them alike.
        amounts = np.array([self.present, np.round(64 * self.chance), np.ones(len(remaining))]) * remaining
        amounts = amounts[:, rows].astype(np.float32)
        beam: list[tuple[int, ...]] = [()]
        best: list[tuple[int, ...]] = []
        for _ in _SURPRISE:
            inside = np.array([answers[list(chosen)].prod(axis=0) for chosen in beam])
            found, expected, size = ((inside * amount) @ answers.T for amount in amounts)
            by_model, by_share = _shortfall(found, expected / 64), _shortfall(found, self.share * size)
            scarce = found <= 0.3 * self.share * size
            before, beam = beam, []
            for ranking, finalists in (
                (by_model * scarce, 2),
                (by_share * (found <= self.allowed * size), 1),
                (by_model, 0),
            ):
                order = np.argsort(-ranking.round(3), axis=None, kind="stable")[:_BEAM]
                chosen = [tuple(sorted({*before[at // len(questions)], at % len(questions)})) for at in order.tolist()]
                best += chosen[:finalists]
                beam += chosen
            beam = list(dict.fromkeys(beam))
        return [tuple(questions[at] for at in chosen) for chosen in dict.fromkeys(best)]

    def refined(self, questions: tuple[Question, ...], remaining: Mask) -> tuple[Question, ...]:
        """With each threshold moved to the edge of the region."""
        moved = list(questions)
        for at in [*range(len(moved))] * min(len(moved), 2):
            if moved[at].relation not in ("==", "is missing"):
                others = [each.answers(self.values) for each in moved[:at] + moved[at + 1 :]]
                moved[at] = self._at_edge(moved[at], np.all([remaining, *others], axis=0))
        return tuple(moved)

    def _at_edge(self, question: Question, rows: Mask) -> Question:
        sign = 1 if "<" in question.relation else -1  # so that the region is always the low end
        column = sign * self.values[:, question.index]
        rows = rows & ~np.isnan(column)
        levels, place = np.unique(column[rows], return_inverse=True)
        if len(levels) < 2:
            return question
        found, expected, size = (
            np.bincount(place, each)[:-1].cumsum() for each in (self.present[rows], self.chance[rows], None)
        )
        last = int(_shortfall(found, expected).round(6).argmax())
        inner = int(np.searchsorted(size, size[last] - _ROUNDING_ROWS))
        value, strictly = _round_edge(float(levels[inner]), float(levels[last + 1]))
        return replace(
            question, relation=("<" if sign > 0 else ">") + ("" if strictly else "="), value=sign * value + 0.0
        )


def _round_edge(inside: float, outside: float) -> tuple[float, bool]:
    """The roundest number from the one to the other, and whether it lies outside itself."""
    top = math.ceil(math.log10(max(abs(inside), abs(outside))))
    for exponent in range(top, top - 15, -1):
        for step in (10, 5):
            unit = step * 10.0 ** (exponent - 1)
            candidate = float(f"{math.floor(outside / unit + 1e-9) * step}e{exponent - 1}")
            if inside <= candidate <= outside:
                return candidate, candidate > inside
    return inside, False
