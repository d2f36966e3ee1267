"""Fit the nuisance models on the training rows, and score every row."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mosic_core.cohort.design import describe_columns, design_of, values_of
from mosic_core.cohort.model import Cohort
from mosic_core.cohort.split import folds_of, training_rows
from mosic_core.common.arrays import Floats, Mask
from mosic_core.common.progress import Progress, portion, silent
from mosic_core.common.threads import parallel_map, single_threaded
from mosic_core.effects.aiptw import aiptw_arms
from mosic_core.effects.denoise import denoise
from mosic_core.effects.folds import Folds, capped
from mosic_core.effects.inputs import Inputs
from mosic_core.effects.learners.boosting import binned
from mosic_core.effects.learners.task import Task
from mosic_core.effects.outcomes.censoring import risk_by_horizon
from mosic_core.effects.outcomes.models import MODELS, blend, network_outcomes
from mosic_core.effects.outcomes.unshrinking import unshrink
from mosic_core.effects.scores import Scores
from mosic_core.effects.side_outcomes import SideOutcomes
from mosic_core.effects.treatment.assignment import Assignment, assignment_of
from mosic_core.effects.treatment.sites import Sites
from mosic_core.errors import InputError
from mosic_core.settings import ScoreSettings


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
    progress(0.0, "Fitting the propensity model")
    columns = describe_columns(cohort.frame[train], cohort.covariates)
    values, sites = values_of(cohort.frame, columns), Sites.of(cohort, train)
    inputs = _inputs(cohort, design_of(values, columns), train, sites, settings.seed)
    outcome = _outcome(cohort, inputs, train)
    assignment = assignment_of(
        inputs, values, columns, cohort.patient, sites, settings, partial(progress, 0.1, "Fitting the propensity model")
    )
    del values
    inputs, propensity = assignment.inputs, assignment.propensity

    centre, spread = (0.0, 1.0) if cohort.binary else (outcome[train].mean(), outcome[train].std())
    task = inputs.task(np.where(train, (outcome - centre) / spread, 0.0), cohort.binary)
    fitted = _fit_outcomes(inputs, task, assignment, settings, portion(progress, 0.3, 0.8))
    linear_arms = aiptw_arms(cohort.treated, outcome, assignment.linear_propensity, centre + spread * fitted.linear)
    scores = Scores(
        settings=settings,
        train=train,
        fold=inputs.folds.fold,
        columns=columns,
        design=assignment.design,
        gate=assignment.gate,
        gate_logit=assignment.gate_logit,
        propensity=propensity,
        treated=cohort.treated,
        weights=inputs.weights,
        sites=sites,
        one_arm=assignment.regions,
        supported=assignment.supported,
        outcome=outcome,
        expected=centre + spread * fitted.expected,
        baseline=centre + spread * fitted.baseline,
        linear_scores=linear_arms[1] - linear_arms[0],
        side=SideOutcomes(cohort.frame, inputs, propensity, assignment.trees),
        copies=None,
        blend=fitted.shares,
        warnings=assignment.warnings,
        seconds=0.0,
    )
    if fitted.smooth is None:
        return scores
    heartbeat = partial(progress, 0.85, "Estimating each patient's effect")
    effects = denoise(inputs, task, propensity, fitted.smooth, fitted.implied, scores.raw / spread, heartbeat)
    return replace(scores, copies=(spread * effects).astype(np.float32))


def _inputs(cohort: Cohort, design: Floats, train: Mask, sites: Sites, seed: int) -> Inputs:
    design = np.ascontiguousarray(design)
    return Inputs(
        design=design,
        codes=binned(design, capped(train, seed)),
        treated=cohort.treated,
        weights=np.ones(len(cohort)) if cohort.weights is None else cohort.weights / cohort.weights[train].mean(),
        site=sites.adjusted,
        folds=Folds.crossed(train, folds_of(cohort.patient[train], cohort.treated[train], seed), seed),
        seed=seed,
    )


def _outcome(cohort: Cohort, inputs: Inputs, train: Mask) -> Floats:
    outcome, horizon = cohort.outcome.astype(float), cohort.roles.horizon
    if cohort.time is not None and horizon is not None:
        rows = capped(train, inputs.seed)
        outcome = risk_by_horizon(
            inputs.design, cohort.treated, cohort.time, outcome == 1, horizon, rows, cohort.competing, inputs.weights
        )
    if np.ptp(outcome[train]) == 0:
        raise InputError(
            "Every training patient has the same outcome, so there is nothing to learn. Use a cohort with more events."
        )
    return outcome


@dataclass(frozen=True, eq=False)
class _Outcomes:
    expected: Floats  # [arm, row]
    linear: Floats  # the same, by the linear model alone
    baseline: Floats
    shares: dict[str, float]
    smooth: Floats | None  # [copy, arm, row]; None without cross-fitting
    implied: Sequence[Floats]  # each model's effect, [copy, row]


def _fit_outcomes(
    inputs: Inputs, task: Task, assignment: Assignment, settings: ScoreSettings, progress: Progress
) -> _Outcomes:
    names, folds = _model_names(settings, task.is_event), inputs.folds
    cross_fit = settings.cross_fit and not settings.as_published
    models: dict[str, Callable[..., Floats]] = {name: MODELS[name] for name in (*names, "linear")}
    if not cross_fit and "dragonnet" in models:
        models["dragonnet"] = partial(network_outcomes, fit_rows=[capped(folds.fold >= 0, inputs.seed)])
    done: dict[str, Floats] = {}

    def fit(name: str) -> None:
        done[name] = models[name](inputs, task, lambda: progress(len(done) / len(models), "Fitting the outcome models"))

    parallel_map(fit, models)
    predictions = {name: done[name] for name in names}
    if not cross_fit:
        expected = np.mean([each.mean(axis=0) for each in predictions.values()], axis=0)
        return _Outcomes(
            expected, done["linear"].mean(axis=0), expected[0], dict.fromkeys(names, 1 / len(names)), None, []
        )
    smooth, shares = blend(inputs, task, predictions)
    # A trial's propensity has no error for the outcome model's to multiply.
    expected = smooth if assignment.is_known else unshrink(inputs, task, smooth, assignment.trees)
    linear = done["linear"] if inputs.site is None else unshrink(inputs, task, done["linear"], None, covariates=False)
    implied = [each[:, 1] - each[:, 0] for each in predictions.values()]
    return _Outcomes(folds.unseen(expected), folds.unseen(linear), folds.unseen(smooth[:, 0]), shares, smooth, implied)


def _model_names(settings: ScoreSettings, is_event: bool) -> tuple[str, ...]:
    if settings.outcome_model != "blend":
        return (settings.outcome_model,)
    if settings.as_published:
        return ("dragonnet",)
    return ("boosting", "linear") if is_event else tuple(MODELS)  # events say too little for a network to help
