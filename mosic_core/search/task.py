"""A search, posed once: the settings laid on the training rows. Every step of the search reads this one value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.phrases import quoted
from mosic_core.common.spelling import did_you_mean
from mosic_core.errors import InputError
from mosic_core.limits.check import check
from mosic_core.limits.conditions import Compare, tests_in
from mosic_core.limits.feasibility import Clash, aggregates, eligible_rows, find_clash
from mosic_core.limits.limit import Measure
from mosic_core.limits.linear import TOLERANCE, Constraints, linear_form, members_needed
from mosic_core.reading.names import find_name
from mosic_core.rule.criteria import Criteria
from mosic_core.rule.rule import Rule
from mosic_core.search.problem import Problem
from mosic_core.search.training import Training
from mosic_core.settings import SearchSettings

_FLAT = 0.9  # a target is flat if this share of the patients tie for the best


@dataclass(frozen=True, eq=False)
class Task:
    training: Training
    settings: SearchSettings
    measures: list[Measure]
    asked: tuple[str, ...]  # the covariates that the rule may ask about
    overlap: Mask
    needed: int  # members, each counted by their weight

    @classmethod
    def of(cls, training: Training, settings: SearchSettings) -> "Task":
        return cls(
            training=training,
            settings=settings,
            measures=training.measures(settings.limits),
            asked=_asked([column.name for column in training.bins.columns], settings.rule_columns),
            overlap=training.overlap(0 if training.as_published else settings.alpha),
            needed=members_needed(settings.min_size, len(training)),
        )

    def but(self, **changes: Any) -> "Task":
        """The same rows with some settings changed."""
        return Task.of(self.training, self.settings.but(**changes))

    @property
    def limits(self) -> list[Measure]:
        """Those on the subgroup as a whole."""
        return aggregates(self.measures)

    @property
    def eligible(self) -> Mask:
        return eligible_rows(self.measures, self.overlap)

    def clash(self) -> Clash | None:
        """What no rule of any kind can satisfy. The published method does not ask, nor does a typed subgroup."""
        if self.training.as_published or self.settings.subgroup is not None:
            return None
        return find_clash(self.measures, self.overlap, self.needed, self.training.weights)

    def constraints(self, limits: Sequence[Measure], needed: float) -> Constraints:
        return linear_form(limits, needed, len(self.training), self.training.weights)

    def problem(self) -> Problem:
        """The task in numbers, with no margins."""
        training, settings = self.training, self.settings
        target = training.target(settings.denoise)
        centre, scale = float(np.average(target, weights=training.weights)), float(np.ptp(target) and target.std())
        conditions = [each.limit.subject for each in self.measures if not isinstance(each.limit.subject, str)]
        comparisons = [test for condition in conditions for test in tests_in(condition) if isinstance(test, Compare)]
        limited = {name for each in self.measures for name in each.limit.columns}
        position = {column.name: at for at, column in enumerate(training.bins.columns)}
        tie_order = [position[name] for name in sorted(self.asked, key=lambda name: name not in limited)]
        standard = (target - centre) / scale if scale else np.zeros(len(target))
        if np.mean(target == target.max()) >= _FLAT:  # the best c were asked for, so something must rank them
            guess = training.raw if np.mean(training.raw == training.raw.max()) < _FLAT else None
            standard += (0.01 if scale else 1.0) * _ranks(training.bins.codes[tie_order[0]] if guess is None else guess)
        return Problem(
            settings=settings,
            seed=int(np.random.SeedSequence([training.seed, settings.search_seed]).generate_state(1)[0] // 4),
            columns=training.bins.columns,
            values=training.values,
            design=training.design,
            bins=training.bins.cut_at(comparisons, training.values).only(tie_order),
            limited=len(limited.intersection(self.asked)),
            target=standard,
            centre=centre,
            scale=scale,
            copies=training.copies / scale if settings.denoise and scale and training.copies is not None else None,
            eligible=self.eligible,
            overlap_excess=training.overlap_excess(settings.alpha if training.as_published else 0),
            constraints=self.constraints(self.limits, self.needed),
        )

    def rule(self, criteria: Criteria) -> Rule:
        return self.training.rule(self.settings, criteria, self.measures)

    def ungated(self, rule: Rule) -> Mask:
        """Who would be a member but for the gate."""
        return rule.model_copy(update={"gate": None}).membership(self.training.frame).in_subgroup

    def members(self, rule: Rule) -> Mask:
        return (rule.criteria.score(self.training.values, rule.columns) > rule.criteria.cutoff) & self.eligible

    def size(self, members: Mask) -> float:
        return float(self.training.weights[members].sum())

    def gain(self, members: Mask) -> float:
        """The members' mean target, less everyone's."""
        target, weights = self.training.target(self.settings.denoise), self.training.weights
        return float(np.average(target, weights=weights * members) - np.average(target, weights=weights))

    def limits_kept_by(self, members: Mask) -> bool:
        return all(check(each, members, self.training.patient).met for each in self.measures)

    def kept_by(self, members: Mask) -> bool:
        """Whether these members have the size and keep every limit."""
        return self.size(members) >= self.needed - TOLERANCE * len(members) and self.limits_kept_by(members)


def _asked(covariates: list[str], wanted: tuple[str, ...] | None) -> tuple[str, ...]:
    """In the cohort's order, whatever the order in which they were named."""
    if wanted is None:
        return tuple(covariates)
    if not wanted:
        raise InputError("The rule has no column to ask about. Name at least one covariate (--rule-columns).")
    found = {name: find_name(name, covariates) for name in wanted}
    if unknown := [name for name in wanted if found[name] is None]:
        raise InputError(
            f"A rule can ask only about covariates, and {quoted(unknown[0])} (--rule-columns) is not one. "
            f"{did_you_mean(unknown[0], covariates, 'covariates')}"
        )
    return tuple(name for name in covariates if name in found.values())


def _ranks(values: Floats) -> Floats:
    """Centred and scaled."""
    ranks = np.searchsorted(np.sort(values), values)
    return (ranks - ranks.mean()) / (ranks.std() or 1.0)
