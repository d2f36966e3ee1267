"""All that a search may see. Held-out rows are left behind here, so they cannot influence a rule."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mosic_core.cohort.design import values_of
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.scores import Scores
from mosic_core.errors import InputError
from mosic_core.limits.binding import exclusion_text, limit_on
from mosic_core.limits.limit import Limit, Measure, measure
from mosic_core.reading.table import kind_of
from mosic_core.rule.applying.profiles import Profile, profiles_of
from mosic_core.rule.clauses import OverlapClause, clear_of
from mosic_core.rule.context import Context
from mosic_core.rule.criteria import Criteria
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import Rule
from mosic_core.search.bins import Bins, bin_values
from mosic_core.settings import SearchSettings


@dataclass(frozen=True, eq=False)
class Training:
    """Scores here are benefits: higher is better, whichever way the outcome runs."""

    context: Context
    missing_codes: tuple[str, ...]
    bounded_columns: tuple[str, ...]
    as_published: bool
    seed: int
    share_of_cohort: float
    gate: Gate
    frame: pd.DataFrame
    values: Floats
    design: Floats
    bins: Bins
    patient: Ints
    fold: Ints
    gate_logit: Floats
    raw: Floats
    copies: Floats | None  # [fold, row]: the denoised score by each fold's models
    sampling_weights: Floats | None = None
    one_arm: tuple[OverlapClause, ...] = ()
    profiles: tuple[Profile, ...] = ()
    under_treatment: Callable[[Limit], Measure] | None = None  # lays a `risk` or `excess` limit on these rows
    predictions: dict[Hashable, Floats] = field(default_factory=dict, init=False)  # kept by `as_expected`

    def __len__(self) -> int:
        return len(self.raw)

    @classmethod
    def of(cls, cohort: Cohort, scores: Scores) -> "Training":
        train = scores.train
        frame = cohort.frame[train].reset_index(drop=True)
        values = values_of(frame, scores.columns)
        context = Context(
            cohort=cohort.name,
            simulated=cohort.simulated,
            treatment=cohort.roles.treatment,
            treated=cohort.treated_label,
            control=cohort.control_label,
            outcome=cohort.outcome_label,
            better=cohort.roles.better,
            limits=(),
            glossary=cohort.glossary,
        )
        return cls(
            context=context,
            missing_codes=cohort.reading.missing,
            bounded_columns=cohort.bounded,
            as_published=scores.settings.as_published,
            seed=scores.settings.seed,
            share_of_cohort=float(train.mean()),
            gate=scores.gate,
            frame=frame,
            values=values,
            design=scores.design[train],
            bins=bin_values(values, scores.columns),
            patient=cohort.patient[train],
            fold=scores.fold[train],
            gate_logit=scores.gate_logit[train],
            raw=cohort.sign * scores.raw[train],
            copies=None if scores.copies is None else cohort.sign * scores.copies[:, train],
            sampling_weights=None if cohort.weights is None else scores.weights[train],
            one_arm=scores.one_arm,
            profiles=profiles_of(frame, cohort.covariates),
            under_treatment=lambda limit: scores.side.measure(limit).among(train),
        )

    @cached_property
    def weights(self) -> Floats:
        """Sampling weights, with a mean of 1."""
        given = self.sampling_weights
        return np.ones(len(self)) if given is None else given / given.mean()

    def take(self, rows: Ints) -> "Training":
        """Some of the rows, for tuning or resampling. A row may be taken more than once."""
        scored = self.under_treatment
        return replace(
            self,
            sampling_weights=None if self.sampling_weights is None else self.sampling_weights[rows],
            under_treatment=None if scored is None else lambda limit: scored(limit).among(rows),
            share_of_cohort=self.share_of_cohort * len(rows) / len(self),
            frame=self.frame.iloc[rows].reset_index(drop=True),
            values=self.values[rows],
            design=self.design[rows],
            bins=self.bins.take(rows),
            patient=self.patient[rows],
            fold=self.fold[rows],
            gate_logit=self.gate_logit[rows],
            raw=self.raw[rows],
            copies=None if self.copies is None else self.copies[:, rows],
        )

    def without_fold(self, fold: int) -> "Training":
        """For tuning. Only this fold's copy of the denoised score has not seen the rows left out."""
        inside = self.take(np.flatnonzero(self.fold != fold))
        return inside if inside.copies is None else replace(inside, copies=inside.copies[[fold]])

    def target(self, denoise: bool) -> Floats:
        return self.copies.mean(axis=0).astype(float) if denoise and self.copies is not None else self.raw

    def clauses(self, alpha: float) -> tuple[OverlapClause, ...]:
        """An α of zero turns all of overlap off."""
        return self.one_arm if alpha > 0 else ()

    def overlap(self, alpha: float) -> Mask:
        """Who can be a member, whatever the criteria."""
        clear = clear_of((clause.condition for clause in self.clauses(alpha)), self.frame)
        return clear & self.gate.but(alpha=alpha).passes(self.gate_logit)

    def measures(self, texts: tuple[str, ...]) -> list[Measure]:
        return [self._measure(limit_on(text, self.frame, self.context.glossary)) for text in dict.fromkeys(texts)]

    def rule(self, settings: SearchSettings, criteria: Criteria, measures: Sequence[Measure]) -> Rule:
        exclusions = [each.limit for each in measures if each.limit.statistic == "exclude"]
        columns = dict.fromkeys(name for limit in exclusions for name in limit.columns)
        covariates = {column.name for column in self.bins.columns}
        gated = settings.alpha > 0 and not self.as_published and bool(self.gate.weights)
        return Rule(
            context=self.context.but(limits=settings.limits),
            missing_codes=self.missing_codes,
            bounded_columns=self.bounded_columns,
            criteria=criteria,
            exclusions=tuple(map(exclusion_text, exclusions)),
            exclusion_columns=tuple((name, kind_of(self.frame[name])) for name in columns),
            gate=self.gate.but(alpha=settings.alpha) if gated else None,
            columns=self.bins.columns,
            overlap_clauses=self.clauses(settings.alpha),
            profiles=self.profiles + profiles_of(self.frame, (name for name in columns if name not in covariates)),
        )

    def _measure(self, limit: Limit) -> Measure:
        if not limit.is_under_treatment or self.under_treatment is None:
            return measure(limit, self.frame, self.share_of_cohort, self.weights)
        if adjusted_for := [column.name for column in self.bins.columns if column.name in limit.columns]:
            raise InputError(
                f"The limit “{limit.text}” says that “{adjusted_for[0]}” follows treatment, so it cannot be a "
                "covariate. Leave it out of the covariates."
            )
        return replace(self.under_treatment(limit), weights=self.weights)

    def overlap_excess(self, alpha: float) -> Floats:
        """The paper's h(x, α) where it is positive, which is outside the overlap range, and 0 elsewhere."""
        if alpha == 0:
            return np.zeros(len(self))
        variance = np.exp(-np.logaddexp(0, self.gate_logit) - np.logaddexp(0, -self.gate_logit))
        return np.maximum(1 - variance / (alpha * (1 - alpha)), 0)
