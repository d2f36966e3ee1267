import numpy as np
import pytest
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from mosic_core.effects.fitting import compute_scores
from mosic_core.effects.outcomes.censoring import risk_by_horizon
from mosic_core.settings import ScoreSettings
from tests.hospital_cohorts import analysed, competing_death
from tests.support import censored_simulation


def without_covariates(time, event, horizon):
    rows = len(time)
    return risk_by_horizon(np.zeros((rows, 1), "float32"), np.zeros(rows, bool), time, event, horizon, np.arange(rows))


def test_without_covariates_the_risk_is_kaplan_and_meiers():
    rng = np.random.default_rng(0)
    death, loss = np.ceil(rng.exponential(20, (2, 500)))
    time, event = np.minimum(death, loss), death <= loss
    curve = SurvfuncRight(time, event)
    assert without_covariates(time, event, 14).mean() == pytest.approx(1 - curve.surv_prob[curve.surv_times <= 14][-1])


def test_with_nobody_lost_the_outcome_is_the_event_by_the_horizon():
    time, event = np.array([3.0, 30, 31, 30]), np.array([True, True, True, False])
    assert without_covariates(time, event, 30).tolist() == [1, 1, 0, 0]


def test_loss_that_depends_on_covariates_biases_the_crude_outcome_but_not_ours():
    simulation = censored_simulation(40_000)
    cohort, frame = simulation.cohort(), simulation.frame
    assert 0.37 < (~frame.died & (frame.years < 1)).mean() < 0.43
    scores = compute_scores(cohort, ScoreSettings(outcome_model="linear"))
    error = scores.aiptw.std() / np.sqrt(len(cohort))
    assert scores.aiptw.mean() == pytest.approx(simulation.effect.mean(), abs=2.5 * error)
    untreated_risk = np.mean(1 - np.exp(-0.5 * np.exp(0.7 * frame.severity + 0.3 * frame.age)))
    crude = np.mean((frame.died & (frame.years <= 1)) * ~frame.a / (1 - simulation.propensity))
    assert crude < untreated_risk - 0.08
    assert scores.arms[0].mean() == pytest.approx(untreated_risk, abs=0.012)


def test_with_a_competing_event_the_risk_is_aalen_and_johansens():
    rng = np.random.default_rng(0)
    times = np.ceil(rng.exponential([[25], [20], [30]], (3, 600)))
    time, status = times.min(axis=0), 2 - times[::-1].argmin(axis=0)  # in a tie, an event outranks a loss
    curve, rows = CumIncidenceRight(time, status), len(time)
    ours = risk_by_horizon(
        np.zeros((rows, 1), "float32"), np.zeros(rows, bool), time, status == 1, 14, np.arange(rows), status == 2
    )
    assert ours.mean() == pytest.approx(curve.cinc[0][curve.times <= 14][-1])


def test_a_treatment_that_speeds_discharge_but_triples_deaths_sends_fewer_home():
    simulation = competing_death(0, rows=6000)
    effect = analysed(simulation, randomised=True)[1].everyone
    assert effect.low < simulation.effect.mean() < effect.high < 0
