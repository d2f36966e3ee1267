"""Fit the nuisance models on the training rows, and score every row."""

import time
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from mosic_core.cohort.design import describe_columns, design_of, values_of
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.split import folds_of, training_rows
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.progress import Progress, portion, silent
from mosic_core.common.threads import single_threaded
from mosic_core.effects.censoring import risk_by_horizon
from mosic_core.effects.denoise import denoise
from mosic_core.effects.folds import Folds, capped
from mosic_core.effects.outcome import MODELS, blend_weights, fit_outcomes
from mosic_core.effects.propensity import fit_propensity
from mosic_core.effects.scores import Scores
from mosic_core.errors import InputError
from mosic_core.rule.gate import Gate
from mosic_core.settings import ScoreSettings

_CLIP = 0.01


def compute_scores(
    cohort: Cohort, settings: ScoreSettings, progress: Progress = silent, train: Mask | None = None
) -> Scores:
    """`train` overrides the split. With every row in it, all scores are cross-fitted, as a second cohort needs."""
    started = time.perf_counter()
    if train is None:
        train = training_rows(cohort, settings.holdout, settings.seed)
    with single_threaded():
        return replace(_scores(cohort, settings, train, progress), seconds=time.perf_counter() - started)


def _scores(cohort: Cohort, settings: ScoreSettings, train: Mask, progress: Progress) -> Scores:
    seed, treated = settings.seed, cohort.treated
    progress(0.0, "Fitting the propensity model")
    columns = describe_columns(cohort.frame[train], cohort.covariates)
    values = values_of(cohort.frame, columns)
    design = np.ascontiguousarray(design_of(values, columns))
    crossed = Folds.crossed(train, folds_of(cohort.patient[train], treated[train], seed), seed)
    cross_fit = settings.cross_fit and not settings.as_published
    folds = crossed if cross_fit else Folds.single(train, seed)
    outcome = _outcome(cohort, design, train, seed)

    if settings.randomised or settings.allocation:
        allocation = settings.allocation or float(treated[train].mean())
        gate, out_of_fold = Gate(alpha=0, intercept=logit(allocation), weights=()), np.array(allocation)
    else:
        gate, out_of_fold = fit_propensity(design, treated, crossed, seed)
    gate_logit = gate.logit(values, columns)
    propensity = expit(gate_logit)
    if cross_fit:
        propensity[train] = out_of_fold
    share = treated[train].mean()
    propensity = np.clip(propensity, min(_CLIP, share / 10), 1 - min(_CLIP, (1 - share) / 10))

    centre, spread = outcome[train].mean(), outcome[train].std()
    scaled = np.where(train, (outcome - centre) / spread, 0.0)
    names = _model_names(settings)
    predictions = fit_outcomes(names, design, treated, scaled, folds, seed, portion(progress, 0.15, 0.8))
    unseen = [folds.unseen(prediction) for prediction in predictions.values()]
    weights = np.full(len(names), 1 / len(names))
    if cross_fit:
        weights = blend_weights([np.where(treated, arms[1], arms[0])[train] for arms in unseen], scaled[train])
    expected = centre + spread * np.tensordot(weights, unseen, axes=1)
    scores = Scores(
        settings=settings,
        train=train,
        fold=crossed.fold,
        columns=columns,
        design=design,
        gate=gate,
        gate_logit=gate_logit,
        propensity=propensity,
        treated=treated,
        outcome=outcome,
        expected=np.clip(expected, 0, 1) if cohort.binary else expected,
        copies=None,
        blend=dict(zip(names, weights.tolist(), strict=True)),
        warnings=_warnings(settings, treated[train], expit(gate_logit[train])),
        seconds=0.0,
    )
    if not cross_fit:
        return scores
    implied = [prediction[:, 1] - prediction[:, 0] for prediction in predictions.values()]
    raw = np.where(train, scores.raw / spread, 0.0)
    return replace(
        scores, copies=spread * denoise(design, raw, propensity, implied, folds, seed, portion(progress, 0.8, 1))
    )


def _outcome(cohort: Cohort, design: Floats, train: Mask, seed: int) -> Floats:
    outcome = cohort.outcome.astype(float)
    if cohort.time is not None and cohort.roles.horizon is not None:
        fit_rows = capped(train, seed)
        outcome = risk_by_horizon(design, cohort.treated, cohort.time, outcome == 1, cohort.roles.horizon, fit_rows)
    if np.ptp(outcome[train]) == 0:
        raise InputError(
            "Every training patient has the same outcome, so there is nothing to learn. Use a cohort with more events."
        )
    return outcome


def _model_names(settings: ScoreSettings) -> tuple[str, ...]:
    if settings.outcome_model != "blend":
        return (settings.outcome_model,)
    return ("dragonnet",) if settings.as_published else MODELS


def _warnings(settings: ScoreSettings, treated: Mask, propensity: Floats) -> tuple[str, ...]:
    share, allocation = treated.mean(), settings.allocation
    if allocation and abs(share - allocation) > 4 * np.sqrt(allocation * (1 - allocation) / len(treated)):
        return (
            f"The trial is said to allocate {allocation:.0%} to treatment, but {share:.0%} were treated. The effects "
            "are biased if the allocation is wrong: check it, and which arm is marked as treated.",
        )
    extreme = np.mean(np.minimum(propensity, 1 - propensity) < _CLIP)
    if extreme > 0.1:
        return (
            f"For {extreme:.0%} of patients the chance of treatment is below {_CLIP:.0%} or above {1 - _CLIP:.0%}, so "
            "the data say little about their effect, or the overall one. Keep the overlap threshold (α) above zero, "
            "and leave out any covariate that was recorded after treatment began.",
        )
    return ()
