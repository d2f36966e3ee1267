"""How strong a hidden confounder would have to be, beside the measured ones (Chernozhukov et al., 2022).

One that explains a share y of the outcome's unexplained variance, and a share d of the weights' variance, can move the
estimate by at most √(σ² ν² · y · d / (1 − d)). A covariate's own shares come from leaving it out of both models. They
are taken from training rows only, since they name a variable. Covariates that stand in for each other, as a score and
its parts do, each seem weak, so all of them together are a yardstick too.
"""

from dataclasses import dataclass

import numpy as np

from mosic_core.common.arrays import Floats, Mask
from mosic_core.effects.aiptw import CLIP
from mosic_core.effects.folds import Folds, capped
from mosic_core.effects.learners.ridge import Regression
from mosic_core.effects.learners.task import Task
from mosic_core.effects.scores import Scores
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import Sample
from mosic_core.settings import Frozen

_SHOWN, _REFITTED = 3, 6
_MOST_ROWS = 20_000
_PENALTY = 3.0


@dataclass(frozen=True)
class Strength:
    column: str | None  # None for all the covariates together
    outcome: float  # y
    treatment: float  # d


class Benchmark(Frozen):
    """A hidden confounder as strong as this covariate, at its worst."""

    column: str
    bias: float  # the most that it could move the estimate
    erases: bool  # the estimate could be zero
    unsettles: bool  # the interval could reach zero


class Sensitivity(Frozen):
    effect: Estimate  # the one that is put to the test
    robustness: float  # explaining this share of both outcome and weights could bring it to zero
    benchmarks: tuple[Benchmark, ...]  # the strongest first
    together: float | None = None  # the most that one as strong as all the covariates could move the estimate


def sensitivity_of(
    sample: Sample, residual: Floats, members: Mask, effect: Estimate, strengths: tuple[Strength, ...]
) -> Sensitivity:
    """`residual` is each of the sample's rows' outcome, less its prediction."""
    scale, size = bias_scale(sample, residual, members), abs(effect.estimate)
    margin = max(effect.low, -effect.high, 0.0)
    bounds = {each.column: bias_bound(scale, each.outcome, each.treatment) for each in strengths}
    biases = sorted(((bias, name) for name, bias in bounds.items() if name is not None), reverse=True)
    benchmarks = (
        Benchmark(column=name, bias=bias, erases=bias >= size, unsettles=bias >= margin) for bias, name in biases
    )
    ratio = (size / scale) ** 2 if scale else 1e6
    robustness = (np.sqrt(ratio**2 + 4 * ratio) - ratio) / 2
    shown = tuple(benchmarks)[:_SHOWN]
    return Sensitivity(effect=effect, robustness=robustness, benchmarks=shown, together=bounds.get(None))


def bias_scale(sample: Sample, residual: Floats, members: Mask) -> float:
    """σν."""
    counted, chance = sample.counted(members), sample.propensity
    squared = sample.inverse_propensity**2
    weights = np.average(2 / (chance * (1 - chance)) - squared, weights=counted)  # robust to errors in the propensity
    spread = weights if weights > 0 else np.average(squared, weights=counted)
    return float(np.sqrt(np.average(residual**2, weights=counted) * spread))


def bias_bound(scale: float, outcome: float, treatment: float) -> float:
    return float(scale * np.sqrt(outcome * treatment / (1 - treatment)))


def strengths_of(scores: Scores, is_event: bool) -> tuple[Strength, ...]:
    """Of the few covariates that confound most, and of all, in models with a slope and a bend for each."""
    rows = capped(scores.train & scores.supported, scores.settings.seed, _MOST_ROWS)
    owner = np.repeat(np.arange(len(scores.columns)), [column.width for column in scores.columns])
    design, treated, weights = scores.design[rows].astype(float), scores.treated[rows] * 1.0, scores.weights[rows]
    bends = np.flatnonzero([len(np.unique(column[:500])) > 3 for column in design.T])
    features, owner = np.hstack([design, np.minimum(np.abs(design[:, bends]), 3)]), np.append(owner, owner[bends])
    outcome = scores.outcome[rows] if is_event else scores.outcome[rows] / (scores.outcome[rows].std() or 1.0)
    everyone = np.arange(len(rows))
    folds = Folds(np.full(len(rows), -1), (everyone,), (everyone,))

    def fitted(kept: Mask) -> tuple[float, float, Floats]:
        """The unexplained variance and the weights' variance, both allowing for the terms fitted; and the slopes."""
        given = Regression(features[:, kept], Task(treated, weights, True, folds), everyone)
        result = Regression(
            np.column_stack([features[:, kept], treated]), Task(outcome, weights, is_event, folds), everyone
        )
        slopes = given.solve(_PENALTY)[1:] * result.solve(_PENALTY)[1:-1]
        chance, spent = np.clip(given.fitted, CLIP, 1 - CLIP), 1 - min(kept.sum() / len(rows), 0.5)
        variances = np.average([(outcome - result.fitted) ** 2, 1 / (chance * (1 - chance))], weights=weights, axis=1)
        return variances[0] / spent, variances[1] * spent, slopes

    unexplained, spread, slopes = fitted(owner >= 0)
    confounding = np.bincount(owner, np.abs(slopes) * features.var(axis=0))
    strongest = np.argsort(-confounding.round(9), kind="stable")[:_REFITTED].tolist()
    strengths = []
    for name, kept in [*((scores.columns[index].name, owner != index) for index in strongest), (None, owner < 0)]:
        without = fitted(kept)
        shares = np.clip([without[0] / max(unexplained, 1e-12) - 1, spread / without[1] - 1], 0, 0.99).tolist()
        strengths.append(Strength(name, *shares))
    return tuple(each for each in strengths if each.outcome and each.treatment)
