from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.split import training_rows
from mosic_core.effects.fitting import compute_scores
from mosic_core.errors import InputError, LimitsError
from mosic_core.evidence.sample import Sample
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.examples.simulations import paper_simulation
from mosic_core.experiments.reference import rhc
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles, ScoreSettings, SearchSettings
from mosic_core.study import Study

ROLES = Roles(treatment="a", outcome="y", better="higher")
LINEAR = ScoreSettings(outcome_model="linear")


@pytest.fixture(scope="module")
def fitted():
    simulation = paper_simulation(2000)
    cohort = simulation.cohort()
    return simulation, cohort, compute_scores(cohort, ScoreSettings())


def overall(cohort, scores, rows=None):
    everyone = np.ones(len(cohort), dtype=bool)
    return Sample.of(cohort, scores, everyone if rows is None else rows).effect(everyone).interval()


def test_the_effect_and_its_error_match_the_formula_by_hand(fitted):
    _, cohort, scores = fitted
    a, y, e, (mu0, mu1) = cohort.treated, cohort.outcome, scores.propensity, scores.expected
    by_hand = (mu1 - mu0 + a * (y - mu1) / e - (1 - a) * (y - mu0) / (1 - e))[~scores.train]
    estimate = overall(cohort, scores, ~scores.train)
    assert estimate.estimate == pytest.approx(by_hand.mean())
    assert estimate.standard_error == pytest.approx(by_hand.std() / np.sqrt(len(by_hand)))
    assert scores.iptw == pytest.approx(a * y / e - (1 - a) * y / (1 - e))


def test_the_effect_and_its_error_match_doubleml_on_the_same_predictions(fitted):
    import doubleml
    from doubleml.utils import DMLDummyClassifier, DMLDummyRegressor

    _, cohort, scores = fitted
    data = doubleml.DoubleMLData.from_arrays(scores.design, cohort.outcome, cohort.treated.astype(int))
    given = {"ml_g0": scores.expected[0], "ml_g1": scores.expected[1], "ml_m": scores.propensity}
    peer = doubleml.DoubleMLIRM(data, DMLDummyRegressor(), DMLDummyClassifier())
    peer.fit(external_predictions={"d": {name: values[:, None] for name, values in given.items()}})
    estimate = overall(cohort, scores)
    assert (estimate.estimate, estimate.standard_error) == pytest.approx((peer.coef[0], peer.se[0]))


def test_the_models_recover_the_simulations_truth(fitted):
    simulation, _, scores = fitted
    assert np.corrcoef(scores.gate_propensity, simulation.propensity)[0, 1] > 0.98
    assert np.corrcoef(scores.predicted, simulation.effect)[0, 1] > 0.95
    assert sum(scores.blend.values()) == pytest.approx(1)
    assert scores.blend["linear"] < 0.2  # the outcome is far from linear


@pytest.mark.parametrize(("model", "least"), [("dragonnet", 0.9), ("boosting", 0.8), ("linear", 0.8)])
def test_each_outcome_model_learns_the_effect_by_itself(fitted, model, least):
    simulation, cohort, _ = fitted
    scores = compute_scores(cohort, ScoreSettings(outcome_model=model, cross_fit=False))
    assert np.corrcoef(scores.predicted, simulation.effect)[0, 1] > least


def test_a_training_rows_prediction_has_not_seen_its_own_outcome(fitted):
    _, cohort, _ = fitted
    before = compute_scores(cohort, LINEAR)
    own = before.fold == 0
    # Swapped within the fold, so that the outcome's mean and spread, and the penalty that all folds share, stay.
    outcome, extremes = cohort.outcome.copy(), np.flatnonzero(own)[np.argsort(cohort.outcome[own])[[0, -1]]]
    outcome[extremes] = outcome[extremes[::-1]]
    after = compute_scores(replace(cohort, outcome=outcome), LINEAR)
    assert after.expected[:, own] == pytest.approx(before.expected[:, own], abs=1e-5)
    assert np.abs(after.expected - before.expected)[:, before.fold == 1].max() > 0.01


def test_nothing_about_the_held_out_rows_reaches_the_training_scores(fitted):
    _, cohort, before = fitted
    frame = cohort.frame.copy()
    frame.loc[~before.train] = frame.loc[~before.train] * 50 + 7
    changed = replace(cohort, frame=frame, outcome=np.where(before.train, cohort.outcome, 1e6))
    after = compute_scores(changed, ScoreSettings())
    assert (after.columns, after.gate) == (before.columns, before.gate)
    assert np.array_equal(after.copies[:, before.train], before.copies[:, before.train])
    assert np.array_equal(after.aiptw[before.train], before.aiptw[before.train])


def test_nhefs_is_within_400_grams_of_the_textbook():
    cohort = build_cohort(*EXAMPLES["nhefs"].load())
    assert overall(cohort, compute_scores(cohort, ScoreSettings())).estimate == pytest.approx(3.44, abs=0.4)


def test_the_catheter_raises_mortality_by_three_to_eight_points(reference_data):
    cohort = rhc(reference_data)
    assert 0.03 < overall(cohort, compute_scores(cohort, ScoreSettings())).estimate < 0.08


def test_a_trial_uses_its_known_allocation_and_doubts_a_wrong_one():
    cohort = paper_simulation(600, imbalance=0).cohort()
    right, wrong = (compute_scores(cohort, LINEAR.but(randomised=True, allocation=share)) for share in (0.5, 0.8))
    assert (right.propensity == 0.5).all()
    assert not right.warnings
    assert "allocate 80%" in wrong.warnings[0]


def test_a_patients_rows_stay_together_and_their_errors_are_clustered():
    frame = paper_simulation(300).frame[["x1", "x2", "treatment", "outcome"]].assign(patient=np.arange(300))
    roles = Roles(treatment="treatment", outcome="outcome", better="higher", patient_id="patient", repeats="keep")
    cohort = build_cohort(read_table(pd.concat([frame] * 4, ignore_index=True)), roles)
    scores = compute_scores(cohort, LINEAR)
    assert (scores.fold.reshape(4, 300) == scores.fold[:300]).all() and not scores.one_arm
    assert overall(cohort, scores).standard_error == pytest.approx(
        scores.aiptw[:300].std(ddof=1) / np.sqrt(300), rel=1e-4
    )


def test_propensities_of_zero_and_one_give_finite_scores_a_warning_and_a_refusal():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-2, -1, 150), rng.uniform(1, 2, 150)])
    cohort = build_cohort(read_table(pd.DataFrame({"x": x, "a": x > 0, "y": rng.standard_normal(300)})), ROLES)
    study = Study(cohort, LINEAR)
    assert np.isfinite(study.scores.aiptw).all()
    assert "chance of treatment" in study.scores.warnings[0]
    with pytest.raises(LimitsError, match="overlap threshold"):
        study.run(SearchSettings(alpha=0.05))


def test_the_smallest_cohort_that_is_accepted_runs_and_claims_nothing():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(30), "a": np.arange(30) < 10, "y": rng.random(30)})
    cohort = build_cohort(read_table(frame), ROLES)
    run = Study(cohort, ScoreSettings()).run(SearchSettings())
    assert run.holdout.effects.subgroup is None
    assert not run.verdict.benefit
    with pytest.raises(InputError, match="held-out share"):
        training_rows(cohort, 0.9, 0)
