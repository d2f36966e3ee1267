from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from mosic_core.baselines.fitting import fit_baseline, tuned_options
from mosic_core.baselines.interface import Baseline, Candidates, Learning, rank_by, top_share
from mosic_core.baselines.registry import BASELINES, usual_baselines
from mosic_core.common.threads import single_threaded
from mosic_core.errors import InputError
from mosic_core.examples.simulations import Simulation
from mosic_core.settings import Roles, ScoreSettings, SearchSettings
from mosic_core.study import Study

SIZE = 0.4


def planted(rows=1500):
    """Lower is better. Treatment helps those with high lactate, who also do worst without it.

    The old are treated far more often, and those over 55 do better anyway, so raw comparisons favour the wrong ones.
    """
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "lactate": rng.uniform(0, 5, rows),
            "age": rng.uniform(20, 90, rows),
            "unit": rng.choice(["medical", "surgical"], rows),
            "noise": rng.standard_normal(rows),
        }
    )
    benefits = frame["lactate"].to_numpy() > 3
    propensity = expit((frame["age"].to_numpy() - 55) / 20)
    treated = rng.random(rows) < propensity
    harm = 3 * benefits - 2 * benefits * treated - (frame["age"] > 55) + 0.5 * rng.standard_normal(rows)
    roles = Roles(treatment="a", outcome="y", better="lower")
    return Simulation("simulated", frame.assign(a=treated.astype(int), y=harm), roles, -2.0 * benefits, propensity)


def prepared(cohort):
    study = Study(cohort, ScoreSettings(outcome_model="linear"))
    learning = Learning.of(cohort, study.scores, study.training, SearchSettings(model="mlp"))
    return learning, Candidates.of(cohort, study.scores), study.scores.train


@pytest.fixture(scope="module")
def original():
    return prepared(planted().cohort())


@pytest.fixture(scope="module")
def tampered(original):
    """Every held-out outcome is changed, and the covariates of the held-out patients in the second half."""
    simulation, held_out = planted(), ~original[2]
    frame = simulation.frame.copy()
    frame.loc[held_out, "y"] *= -3
    frame.loc[held_out & (frame.index >= 750), "lactate"] += 10
    return prepared(replace(simulation, frame=frame).cohort())


@pytest.fixture(scope="module", params=BASELINES)
def fitted(request, original):
    baseline = BASELINES[request.param]
    if not baseline.available:
        pytest.skip(baseline.how_to_install)
    with single_threaded():
        return baseline, fit_baseline(baseline, *original[:2], [SIZE])(SIZE)


def test_each_baseline_finds_a_planted_subgroup_at_the_size_asked(fitted, original):
    members, train = fitted[1], original[2]
    assert (planted().effect < 0)[members & ~train].mean() > 0.85
    assert members[train].mean() == pytest.approx(SIZE, abs=0.04)


def test_held_out_patients_do_not_influence_whom_a_baseline_selects(fitted, tampered):
    (baseline, members), (learning, candidates, train) = fitted, tampered
    with single_threaded():
        again = fit_baseline(baseline, learning, candidates, [SIZE])(SIZE)
    untouched = train | (np.arange(len(train)) < 750)
    assert np.array_equal(again[untouched], members[untouched])


def test_tuning_chooses_by_the_folds_left_out_and_not_by_training_fit(original):
    from sklearn.neighbors import KNeighborsRegressor

    def fit(learning, candidates, neighbours):
        model = KNeighborsRegressor(neighbours).fit(learning.design, learning.training.raw)
        return rank_by(model.predict, learning, candidates)

    memoriser = Baseline("Neighbours", "", "", fit, {"neighbours": (1, 30)})
    assert tuned_options(memoriser, original[0], [SIZE]) == {"neighbours": 30}


def test_a_tuned_baseline_still_finds_the_subgroup(original):
    learning, candidates, train = original
    members = fit_baseline(BASELINES["owl"], learning, candidates, [0.3, SIZE], tune=True)(SIZE)
    assert (planted().effect < 0)[members & ~train].mean() > 0.85


def test_a_large_tied_leaf_is_split_by_lot_to_reach_the_size():
    scores = np.repeat([2.0, 1.0, 0.0], [1000, 8000, 1000])
    members = top_share(scores, scores)(0.3)
    assert members[:1000].all() and not members[-1000:].any()
    assert members.mean() == pytest.approx(0.3, abs=0.015)


def test_a_baseline_without_its_package_says_how_to_install_it(original):
    absent = replace(BASELINES["bart"], package="a_package_that_is_absent")
    with pytest.raises(InputError, match="pip install a_package_that_is_absent"):
        fit_baseline(absent, *original[:2], [SIZE])


def test_without_causalml_its_four_baselines_say_how_to_get_it_and_others_take_their_place(original, monkeypatch):
    monkeypatch.setattr("mosic_core.baselines.interface.find_spec", lambda name: None if name == "causalml" else name)
    absent = [name for name, baseline in BASELINES.items() if not baseline.available]
    assert absent == ["causal-tree", "causal-forest", "dr-learner", "r-learner"]
    with pytest.raises(InputError, match=r"Causal tree needs the causalml.*Python 3\.12"):
        fit_baseline(BASELINES["causal-tree"], *original[:2], [SIZE])
    assert len(usual_baselines()) == 4 and not set(usual_baselines()) & set(absent)
