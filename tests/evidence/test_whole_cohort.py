"""Small seeded versions of the `trials` and `real` benchmarks."""

import numpy as np
import pytest

from mosic_core.evidence.whole_cohort.ranking import ranking_of
from mosic_core.evidence.whole_cohort.variation import variation_p_values
from mosic_core.experiments.reference import rhc
from mosic_core.report import answers
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests import hospital_cohorts as kinds
from tests.benchmarks.evidence.real import riskiness
from tests.evidence.cohorts import sample_of
from tests.real_cohorts import gusto, ist


def how_often_it_varies(step, cluster_size=1, runs=100):
    rng, found = np.random.default_rng(0), []
    for _ in range(runs):
        patient = np.arange(300) // cluster_size
        x = rng.standard_normal((4, 300))[:, patient]
        noise = (rng.standard_normal(300) * (1 + (x[1, ::1] > 0)))[patient]
        found.append(variation_p_values(sample_of(0.3 + step * (x[0] > 0) + noise, patient), x[:3], x[3])[0] <= 0.05)
    return np.mean(found)


def test_the_variation_test_keeps_its_level_under_unequal_spread_and_clusters_and_finds_a_step():
    assert how_often_it_varies(0) <= 0.08 and how_often_it_varies(0, cluster_size=6) <= 0.08
    assert how_often_it_varies(0.9, runs=20) >= 0.8


def test_the_rank_weighted_effect_is_the_area_under_its_curve():
    rng = np.random.default_rng(0)
    priority = rng.standard_normal(5000)
    scores = 1 + 0.5 * priority + rng.standard_normal(5000)
    gains = np.cumsum(scores[np.argsort(-priority)]) / np.arange(1, 5001) - scores.mean()
    ranking = ranking_of(sample_of(scores), priority)
    assert ranking.rate.estimate == pytest.approx(gains.mean(), rel=0.01)
    assert [point.gain.estimate for point in ranking.curve] == pytest.approx(gains[499:4500:500])


def test_a_constant_benefit_is_the_headline_and_the_rule_is_tentative():
    study, findings = kinds.analysed(kinds.trial(100, "constant", rows=4000), randomised=True)
    assert (findings.conclusion.headline, findings.conclusion.tentative) == ("overall", True)
    assert findings.whole_cohort.rows == 4000 and findings.everyone.low < -0.07 < findings.everyone.high
    assert "4,000 simulated patients" in answers.headline(findings, study.question).detail
    assert 0.4 <= findings.run.train.size < 0.5


def test_a_benefit_past_a_threshold_is_a_subgroup():
    study, findings = kinds.analysed(kinds.trial(100, "threshold", rows=8000), randomised=True)
    assert (findings.conclusion.headline, findings.conclusion.tentative) == ("subgroup", False)
    assert findings.whole_cohort.variation.varies and not findings.whole_cohort.follows_risk
    assert "x0" not in findings.whole_cohort.model_dump_json()
    assert np.mean(study.cohort.frame["x0"][study.members(findings.run)] > 0.25) > 0.85


def test_with_no_effect_the_answer_says_what_the_trial_could_have_shown():
    simulation = kinds.trial(100)
    study, findings = kinds.analysed(simulation, randomised=True)
    risk = simulation.frame["died"].mean()
    said = float(answers.headline(findings, study.question).detail.split("an effect of about ")[1].split()[0])
    assert findings.conclusion.headline == "inconclusive"
    assert said == pytest.approx(100 * 2.8 * np.sqrt(4 * risk * (1 - risk) / 2000), rel=0.05)


def test_on_gusto_the_benefit_is_reported_and_the_subgroup_is_the_sickest(reference_data):
    study = Study(gusto(reference_data), ScoreSettings(randomised=True))
    run = study.run(SearchSettings(min_size=0.25))
    findings, members = study.glance(run), study.members(run)
    assert findings.conclusion.headline in ("overall", "subgroup")
    assert members.mean() < 0.35 and riskiness(study, members) > 0.75
    lowest, *_, highest = findings.whole_cohort.risk_groups
    assert highest.risk == pytest.approx(0.19, abs=0.02) and highest.effect.estimate < lowest.effect.estimate - 0.01


def test_the_catheter_does_harm_and_aspirin_has_no_special_subgroup(reference_data):
    studies = Study(rhc(reference_data), ScoreSettings()), Study(ist(reference_data), ScoreSettings(randomised=True))
    headlines = [study.glance(study.run(SearchSettings())).conclusion.headline for study in studies]
    assert headlines == ["harm", "inconclusive"]
