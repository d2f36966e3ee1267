"""Small seeded versions of the `hospitals` benchmark, at the level of the scores."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from mosic_core.effects.fitting import compute_scores
from mosic_core.evidence.sample import Sample
from mosic_core.rule.words import overlap_sentence
from mosic_core.settings import ScoreSettings, SearchSettings
from tests import hospital_cohorts as kinds


def everyone(simulation, **settings):
    cohort = simulation.cohort()
    scores = compute_scores(cohort, ScoreSettings(**settings))
    sample = Sample.of(cohort, scores, np.ones(len(cohort), dtype=bool))
    return scores, sample.effect(sample.everyone).interval()


@pytest.mark.parametrize("kind", [kinds.out_of_range, kinds.many_confounders])
def test_confounding_that_linear_models_leave_in_is_taken_out(kind):
    fits = [everyone(kind(seed)) for seed in range(100, 106)]
    assert np.mean([scores.linear_scores.mean() for scores, _ in fits]) < -0.035
    assert abs(np.mean([effect.estimate for _, effect in fits])) < 0.02


def test_hospitals_that_treat_more_and_do_better_anyway_show_no_benefit():
    cohorts = [kinds.hospitals(seed) for seed in range(100, 106)]
    blind = [replace(each, frame=each.frame.drop(columns="hospital_id")) for each in cohorts]
    assert np.mean([everyone(each)[1].estimate for each in blind]) < -0.04
    assert abs(np.mean([everyone(each)[1].estimate for each in cohorts])) < 0.02


@pytest.mark.parametrize("seed", [100, 101])
def test_treatment_by_hospital_is_analysed_as_a_cluster_trial(seed):
    simulation = kinds.cluster_trial(seed)
    scores, effect = everyone(simulation)
    by_hospital = simulation.frame.groupby(["treated", "hospital"])["died"].mean().groupby(level=0).sem()
    assert scores.sites.use == "cluster trial" and "cluster trial" in scores.sites.described(simulation.cohort())
    assert effect.standard_error == pytest.approx(np.hypot(*by_hospital), rel=0.25)
    assert kinds.analysed(simulation)[1].conclusion.doubt is None


def test_a_contraindication_is_named_and_becomes_a_clause_of_the_rule():
    simulation, rng = kinds.well_behaved(0), np.random.default_rng(0)
    platelets = rng.integers(10, 400, len(simulation.frame))
    frame = simulation.frame.assign(platelets=platelets, treated=simulation.frame["treated"] * (platelets >= 50))
    study, findings = kinds.analysed(replace(simulation, frame=frame))
    (clause,) = findings.run.rule.overlap_clauses
    assert (clause.condition, clause.patients) == ("platelets < 50", np.sum(study.scores.train & (platelets < 50)))
    assert overlap_sentence(clause, study.cohort.glossary).startswith("Nobody with platelets below 50 was treated")
    assert not findings.run.rule.apply(frame)["in_subgroup"][platelets < 50].any()
    assert findings.whole_cohort.without_comparison == np.sum(platelets < 50)
    assert not study.find(SearchSettings(alpha=0)).rule.overlap_clauses


def test_a_combination_in_which_everyone_is_treated_is_named():
    simulation, rng = kinds.well_behaved(1), np.random.default_rng(0)
    unit, age = rng.choice(["cardiac", "medical", "surgical"], 3000), rng.integers(30, 95, 3000)
    always = (unit == "cardiac") & (age >= 70)
    frame = simulation.frame.assign(unit=unit, age=age, treated=simulation.frame["treated"] | always)
    (clause,) = everyone(replace(simulation, frame=frame))[0].one_arm
    assert (clause.condition, clause.absent) == ('unit == "cardiac" and age >= 70', "untreated")


def test_smooth_confounding_has_no_region_named():
    assert not any(everyone(kinds.well_behaved(seed))[0].one_arm for seed in range(100, 108))


def test_sampling_weights_give_the_populations_effect_and_size():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((40_000, 3))
    population = kinds.drawn("population", rng, x, expit(0.5 * x[:, 1]), 0.5, -0.3 * (x[:, 0] > 0), weights="w")
    chance = np.where(x[:, 0] > 0, 0.2, 0.05) * (1 + population.frame["died"])
    frame = population.frame.assign(w=1 / chance)[rng.random(len(x)) < chance].reset_index(drop=True)
    study, findings = kinds.analysed(replace(population, frame=frame))
    assert findings.everyone.low < -0.15 < findings.everyone.high and findings.everyone.low > -0.21
    members, train = study.members(findings.run), study.scores.train
    assert findings.run.train.size == pytest.approx(np.average(members[train], weights=frame["w"][train]))
    assert 0.4 <= findings.run.train.size < 0.55 < members.mean()
    (check,) = study.check_limits(["mean(x0) <= 5"], members, held_out=True)
    chosen = pd.Series(members & ~train)
    assert check.value == pytest.approx(np.average(frame["x0"][chosen], weights=frame["w"][chosen]))
