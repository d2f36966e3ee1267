import tracemalloc

import numpy as np
import pytest
from scipy.stats import norm

from mosic_core.evidence.estimates import Z_95
from mosic_core.evidence.subgroup import simultaneous
from mosic_core.evidence.subgroup.simultaneous import critical_values
from mosic_core.report import wording
from tests.evidence.cohorts import LINEAR, ROLES, SEARCH, sample_of, study_of, ward


def test_one_look_costs_nothing_and_disjoint_looks_cost_what_sidak_says():
    sample = sample_of(np.random.default_rng(0).standard_normal(2000))
    tenths = [np.arange(2000) // 200 == number for number in range(10)]
    assert critical_values(sample, tenths[:1], 1).effect == Z_95
    assert critical_values(sample, tenths, 1).effect == pytest.approx(norm.ppf((1 + 0.95**0.1) / 2), abs=0.03)


def test_similar_rules_cost_little():
    sample = sample_of(np.random.default_rng(0).standard_normal(2000))
    assert Z_95 < critical_values(sample, [np.arange(2000) < 800 + k for k in range(20)], 1).effect < 2.15


def test_the_critical_values_match_a_literal_multiplier_bootstrap_over_patients(monkeypatch):
    monkeypatch.setattr(simultaneous, "_BLOCK_CELLS", 500)
    rng = np.random.default_rng(2)
    patient = rng.permutation(np.arange(600) // 3)
    sample = sample_of(3 * rng.standard_normal(200)[patient] + rng.standard_normal(600), patient)
    subgroups = [rng.random(600) < 0.6 for _ in range(8)]
    multipliers = rng.standard_normal((200, 40_000))

    def literal(influences):
        errors = np.array([each.errors / np.linalg.norm(each.errors) for each in influences])
        return np.quantile(np.abs(errors @ multipliers).max(axis=0), 0.95)

    found = critical_values(sample, subgroups, 1)
    assert found.effect == pytest.approx(literal(map(sample.effect, subgroups)), abs=0.04)
    contrasts = [sample.effect(inside) - sample.effect(~inside) for inside in subgroups]
    assert found.versus_rest == pytest.approx(literal(contrasts), abs=0.04)
    assert found.versus_rest > found.effect + 0.1


def test_the_best_of_twenty_useless_rules_is_rarely_called_a_benefit():
    rng = np.random.default_rng(3)
    subgroups = [rng.random(500) < 0.3 for _ in range(20)]
    samples = [sample_of(rng.standard_normal(500)) for _ in range(100)]
    plain = sum(any(sample.effect(inside).interval().favours(1) for inside in subgroups) for sample in samples)
    adjusted = sum(critical_values(sample, subgroups, 1).any_benefit for sample in samples)
    assert plain >= 15 and adjusted <= 5


def test_a_hundred_looks_at_300000_rows_never_need_the_whole_influence_matrix():
    sample = sample_of(np.random.default_rng(0).standard_normal(300_000))
    subgroups = [np.arange(300_000) < 2000 * number for number in range(1, 101)]
    tracemalloc.start()
    critical = critical_values(sample, subgroups, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert critical.effect > 2.5 and peak < 100 * 300_000 * 8 / 2


@pytest.fixture(scope="module")
def explored():
    study = study_of(ward())
    run = study.run(SEARCH)
    alone = study.adjusted(run)
    return study, run, alone, study.band(run, sizes=(0.2, 0.7))


def test_curve_points_are_looks_and_widen_the_interval(explored):
    study, run, alone, band = explored
    adjusted, plain = study.adjusted(run), run.holdout.effects.subgroup
    assert alone.looks == 1 and alone.effect == plain
    assert adjusted.looks == len({study.members(each)[~study.scores.train].tobytes() for each in study.runs}) == 3
    assert adjusted.effect.low < plain.low < plain.high < adjusted.effect.high
    assert [point.min_size for point in band] == [0.2, 0.4, 0.7] and band[1].effect == adjusted.effect
    assert study.asked == [run]


def test_other_settings_with_the_same_members_are_the_same_look(explored):
    study, run, *_ = explored
    again = study.run(SEARCH.but(limits=SEARCH.limits * 2))
    assert np.array_equal(study.members(again), study.members(run))
    assert study.adjusted(again).looks == 3


def test_looks_carry_over_to_other_covariates_on_the_same_held_out_patients(explored):
    fewer = study_of(ward(), roles=ROLES.but(covariates=("age", "sex")), previous=explored[0])
    adjusted = fewer.adjusted(fewer.run(SEARCH.but(limits=())))
    assert (adjusted.looks, adjusted.looks_elsewhere) == (4, 0)


def test_drawing_the_split_again_is_warned_of_and_going_back_restores_the_count(explored):
    redrawn = study_of(ward(), LINEAR.but(seed=1), previous=explored[0])
    findings = redrawn.findings(redrawn.run(SEARCH))
    assert (findings.adjusted.looks, findings.adjusted.looks_elsewhere) == (1, 3)
    assert "drawn again after looking at 3 rules" in wording.warnings(redrawn.overview, findings)[0]
    back = study_of(ward(), previous=redrawn)
    assert (len(back.looks), back.looks.elsewhere) == (3, 1)


def test_other_data_start_with_no_looks(explored):
    other = study_of(ward(600, seed=1), previous=explored[0])
    assert (len(other.looks), other.looks.elsewhere) == (0, 0)
