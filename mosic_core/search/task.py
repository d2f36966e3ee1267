"""A search, posed once: the settings laid on the training rows. Every step of the search reads this one value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mosic_core.common.arrays import Mask
from mosic_core.limits.check import check
from mosic_core.limits.conditions import Compare, tests_in
from mosic_core.limits.feasibility import Clash, aggregates, eligible_rows, find_clash
from mosic_core.limits.limit import Measure
from mosic_core.limits.linear import linear_form, members_needed
from mosic_core.reading.table import kind_of
from mosic_core.rule.criteria import Criteria
from mosic_core.rule.rule import Rule
from mosic_core.search.problem import Problem
from mosic_core.search.training import Training
from mosic_core.settings import SearchSettings


@dataclass(frozen=True, eq=False)
class Task:
    training: Training
    settings: SearchSettings
    measures: list[Measure]
    overlap: Mask
    needed: int  # members

    @classmethod
    def of(cls, training: Training, settings: SearchSettings) -> "Task":
        overlap = training.overlap(0 if training.as_published else settings.alpha)
        needed = members_needed(settings.min_size, len(training))
        return cls(training, settings, training.measures(settings.limits), overlap, needed)

    def but(self, **changes: Any) -> "Task":
        """The same rows with some settings changed."""
        return Task.of(self.training, self.settings.but(**changes))

    @property
    def limits(self) -> list[Measure]:
        """Those on the subgroup as a whole."""
        return aggregates(self.measures)

    def clash(self) -> Clash | None:
        """What no rule of any kind can satisfy. It needs no training; the published method does not ask."""
        return None if self.training.as_published else find_clash(self.measures, self.overlap, self.needed)

    def problem(self) -> Problem:
        """The task in numbers, with no margins."""
        training, settings = self.training, self.settings
        target = training.target(settings.denoise)
        centre, scale = float(target.mean()), float(target.std()) or 1.0
        conditions = [each.limit.subject for each in self.measures if not isinstance(each.limit.subject, str)]
        comparisons = [test for condition in conditions for test in tests_in(condition) if isinstance(test, Compare)]
        limited = {name for each in self.measures for name in each.limit.columns}
        return Problem(
            settings=settings,
            seed=int(np.random.SeedSequence([training.seed, settings.search_seed]).generate_state(1)[0] // 4),
            values=training.values,
            design=training.design,
            bins=training.bins.cut_at(comparisons, training.values),
            tie_order=np.argsort([column.name not in limited for column in training.bins.columns], kind="stable"),
            target=(target - centre) / scale,
            centre=centre,
            scale=scale,
            copies=training.copies / scale if settings.denoise and training.copies is not None else None,
            eligible=eligible_rows(self.measures, self.overlap),
            overlap_excess=training.overlap_excess(settings.alpha),
            constraints=linear_form(self.limits, self.needed, len(training)),
        )

    def rule(self, criteria: Criteria) -> Rule:
        training, settings = self.training, self.settings
        exclusions = [each.limit for each in self.measures if each.limit.statistic == "exclude"]
        columns = dict.fromkeys(name for limit in exclusions for name in limit.columns)
        gated = settings.alpha > 0 and not training.as_published and bool(training.gate.weights)
        return Rule(
            context=training.context.but(limits=settings.limits),
            missing_codes=training.missing_codes,
            bounded_columns=training.bounded_columns,
            criteria=criteria,
            exclusions=tuple(limit.text for limit in exclusions),
            exclusion_columns=tuple((name, kind_of(training.frame[name])) for name in columns),
            gate=training.gate.but(alpha=settings.alpha) if gated else None,
            columns=training.bins.columns,
        )

    def members(self, rule: Rule) -> Mask:
        return rule.membership(self.training.frame).in_subgroup

    def kept_by(self, members: Mask) -> bool:
        """Whether these members have the size and keep every limit."""
        patient = self.training.patient
        return members.sum() >= self.needed and all(check(each, members, patient).met for each in self.measures)
