"""All that a search may see. Held-out rows are left behind here, so they cannot influence a rule."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mosic_core.cohort.design import values_of
from mosic_core.cohort.model import Cohort
from mosic_core.common.arrays import Floats, Ints, Mask
from mosic_core.effects.scores import Scores
from mosic_core.limits.limit import Measure, check_limit, measure
from mosic_core.limits.parser import parse_limit
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import Context
from mosic_core.search.bins import Bins, bin_values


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
        )

    def take(self, rows: Ints) -> "Training":
        """Some of the rows, for tuning or resampling. A row may be taken more than once."""
        return replace(
            self,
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

    def overlap(self, alpha: float) -> Mask:
        return self.gate.but(alpha=alpha).passes(self.gate_logit)

    def measures(self, texts: tuple[str, ...]) -> list[Measure]:
        limits = [parse_limit(text) for text in dict.fromkeys(texts)]
        for limit in limits:
            check_limit(limit, self.frame)
        return [measure(limit, self.frame, self.share_of_cohort) for limit in limits]

    def overlap_excess(self, alpha: float) -> Floats:
        """The paper's h(x, α) where it is positive, which is outside the overlap range, and 0 elsewhere."""
        if alpha == 0:
            return np.zeros(len(self))
        variance = np.exp(-np.logaddexp(0, self.gate_logit) - np.logaddexp(0, -self.gate_logit))
        return np.maximum(1 - variance / (alpha * (1 - alpha)), 0)
