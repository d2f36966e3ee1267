import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import norm
from statsmodels.stats.contingency_tables import Table2x2

from mosic_core.effects.aiptw import aiptw_arms
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.sample import effects_of
from mosic_core.evidence.subgroup.bootstrap import bootstrap_test
from mosic_core.evidence.subgroup.risks import Ratio, e_values, number_needed, risks_of
from mosic_core.report import formats
from tests.evidence.cohorts import plain_sample, sample_of


def trial(events_treated, treated, events_untreated, untreated):
    """With each arm's mean as the model, AIPTW is the crude comparison."""
    arm = np.arange(treated + untreated) < treated
    outcome = np.concatenate([np.arange(treated) < events_treated, np.arange(untreated) < events_untreated]) * 1.0
    expected = np.array([[outcome[~arm].mean()], [outcome[arm].mean()]])
    everyone = np.ones(len(arm), dtype=bool)
    return plain_sample(arm, aiptw_arms(arm, outcome, arm.mean(), expected), is_event=True), everyone


def test_risk_ratio_matches_the_two_by_two_table():
    risks = risks_of(*trial(30, 200, 75, 300), binary=True, sign=-1)
    table = Table2x2(np.array([[30, 170], [75, 225]]))
    assert (risks.treated.estimate, risks.untreated.estimate) == pytest.approx((0.15, 0.25))
    assert risks.ratio.estimate == pytest.approx(table.riskratio)
    assert (risks.ratio.low, risks.ratio.high) == pytest.approx(table.riskratio_confint())
    assert risks.number_needed.estimate == pytest.approx(10)


def test_an_arm_without_events_has_no_ratio_but_still_a_number_needed():
    risks = risks_of(*trial(0, 50, 10, 50), binary=True, sign=-1)
    assert risks.ratio is None and risks.e_values is None
    assert risks.number_needed.estimate == pytest.approx(5)


def test_four_treated_patients_are_too_few():
    assert risks_of(*trial(1, 4, 10, 50), binary=True, sign=-1) is None


def test_e_values_match_vanderweele_and_dings_breastfeeding_example():
    harmful = e_values(Ratio(estimate=3.9, low=1.8, high=8.7))
    assert (harmful.estimate, harmful.interval) == pytest.approx((7.26, 3.0), abs=0.005)
    protective = e_values(Ratio(estimate=0.80, low=0.71, high=0.91))
    assert (protective.estimate, protective.interval) == pytest.approx((1.81, 1.43), abs=0.005)
    assert e_values(Ratio(estimate=1.06, low=0.93, high=1.22)).interval == 1


@pytest.mark.parametrize(
    ("effect", "sign", "expected"),
    [
        ((0.10, -0.05, 0.25), 1, "10 to benefit (20 to harm, through ∞, to 4 to benefit)"),
        ((-0.10, -0.15, -0.05), -1, "10 to benefit (7 to 20)"),
        ((0.10, 0.05, 0.15), -1, "10 to harm (7 to 20)"),
        ((0.0, -0.1, 0.1), 1, "∞ (10 to harm, through ∞, to 10 to benefit)"),
    ],
)
def test_number_needed_to_treat_is_written_as_altman_advises(effect, sign, expected):
    estimate = Estimate(estimate=effect[0], low=effect[1], high=effect[2], standard_error=0.05)
    assert formats.number_needed(number_needed(estimate, sign)) == expected


def test_the_difference_from_the_rest_matches_a_regression_clustered_by_patient():
    rng = np.random.default_rng(0)
    patient, members = np.arange(600) // 3, np.repeat(rng.random(200) < 0.4, 3)
    scores = rng.standard_normal(200)[patient] + rng.standard_normal(600) + members
    # With clusters of one size, Bell and McCaffrey's errors are HC2's for the clusters' means.
    fit = sm.OLS(scores.reshape(200, 3).mean(axis=1), sm.add_constant(members[::3] * 1.0)).fit(cov_type="HC2")
    contrast = effects_of(sample_of(scores, patient), members).versus_rest
    assert (contrast.estimate, contrast.standard_error) == pytest.approx((fit.params[1], fit.bse[1]))


@pytest.mark.parametrize(("rows", "repeats"), [(1000, 1), (1000, 4), (20_000, 1)])
def test_the_papers_bootstrap_agrees_with_the_normal_tail_of_a_random_subgroup(rows, repeats):
    scores = np.random.default_rng(1).standard_normal(rows)
    members = np.arange(rows) < 0.4 * rows
    scores[members] += scores[~members].mean() - scores[members].mean() + 2 / np.sqrt(0.4 * rows)
    expected = norm.sf((scores[members].mean() - scores.mean()) / (scores.std() / np.sqrt(0.4 * rows)))
    sample = sample_of(np.repeat(scores, repeats), np.repeat(np.arange(rows), repeats))
    members = np.repeat(members, repeats)
    assert bootstrap_test(sample, members, 0.4, sign=1).p_value == pytest.approx(expected, abs=0.015)
    assert bootstrap_test(sample, members, 0.4, sign=-1).p_value == pytest.approx(1 - expected, abs=0.015)
