import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import binom
from statsmodels.stats.proportion import confint_proportions_2indep

from mosic_core.effects.aiptw import aiptw_arms
from mosic_core.evidence.estimates import Estimate
from mosic_core.evidence.subgroup.risks import Ratio, Risks, risks_of
from mosic_core.report import cautions
from tests.evidence.cohorts import plain_sample

RNG = np.random.default_rng(0)
SITE, TREATED = np.arange(600) // 30, np.arange(600) % 2 == 0
SCORES = RNG.standard_normal(20)[SITE] + RNG.standard_normal(600)


def effect_of(sample):
    return sample.effect(sample.everyone).interval()


def two_by_two(events, rows, other_events, other_rows):
    treated = np.repeat([True, False], [rows, other_rows])
    outcome = np.concatenate([np.arange(rows) < events, np.arange(other_rows) < other_events]) * 1.0
    expected = np.array([[other_events / other_rows], [events / rows]])
    return plain_sample(treated, aiptw_arms(treated, outcome, treated.mean(), expected), is_event=True)


def test_a_weighted_effect_and_its_error_are_statsmodels():
    weights = RNG.uniform(0.2, 4, 600)
    peer = sm.WLS(SCORES, np.ones(600), weights).fit(cov_type="HC0")
    ours = effect_of(plain_sample(TREATED, np.array([0 * SCORES, SCORES]), weights=weights))
    assert (ours.estimate, ours.standard_error) == pytest.approx((peer.params[0], peer.bse[0]))


def test_an_interval_clustered_by_site_is_statsmodels_with_its_small_sample_correction():
    peer = sm.OLS(SCORES, np.ones(600)).fit(cov_type="cluster", cov_kwds={"groups": SITE}, use_t=True)
    ours = effect_of(plain_sample(TREATED, np.array([0 * SCORES, SCORES]), cluster=SITE))
    assert (ours.low, ours.high) == pytest.approx(peer.conf_int()[0])


def test_a_cluster_trials_interval_is_the_t_test_of_the_sites_means():
    treated = SITE < 10
    means = np.array([[SCORES[~treated].mean()], [SCORES[treated].mean()]])
    ours = effect_of(plain_sample(treated, aiptw_arms(treated, SCORES, 0.5, means), cluster=SITE, by_cluster=True))
    peer = sm.OLS(SCORES.reshape(20, 30).mean(axis=1), sm.add_constant(treated[::30] * 1.0)).fit()
    assert (ours.low, ours.high) == pytest.approx(peer.conf_int()[1])


def test_with_no_event_among_the_treated_the_interval_reaches_as_far_as_newcombes():
    ours = effect_of(two_by_two(0, 20, 50, 500))
    assert ours.high == pytest.approx(confint_proportions_2indep(0, 20, 50, 500, method="newcomb")[1])
    assert ours.estimate + 1.96 * ours.standard_error < 0 < ours.high


@pytest.mark.parametrize(("rows", "risk"), [(15, 0.1), (40, 0.1), (120, 0.03), (300, 0.03)])
def test_a_small_arm_with_few_events_is_falsely_called_better_in_at_most_three_runs_of_a_hundred(rows, risk):
    claims = [effect_of(two_by_two(events, rows, int(3000 * risk), 3000)).favours(-1) for events in range(12)]
    assert binom.pmf(range(12), rows, risk) @ claims <= 0.03


def test_risks_and_their_difference_stay_within_what_is_possible():
    sample = two_by_two(10, 10, 1, 10)
    sample.arms[1] += 0.2  # as weighting can make them
    risks, effect = risks_of(sample, sample.everyone, True, 1), effect_of(sample)
    assert risks.treated.estimate == risks.treated.high == 1 and risks.untreated.low == 0
    assert effect.estimate == pytest.approx(0.9) and effect.high == 1 == effect.reaching(3, bound=1).high


def test_a_ratio_and_a_difference_that_disagree_are_not_shown_without_a_word():
    effect = Estimate(estimate=-0.1, standard_error=0.05, low=-0.199, high=-0.001)
    with_ratio = [
        Risks(treated=effect, untreated=effect, ratio=Ratio(estimate=0.5, low=0.2, high=high)) for high in (1.02, 0.98)
    ]
    assert [bool(cautions.disagreement(risks, effect)) for risks in with_ratio] == [True, False]


@pytest.mark.parametrize("is_event", [True, False])
def test_a_dozen_patients_give_no_more_false_benefits_than_a_thousand_would(is_event):
    rng, treated, claims = np.random.default_rng(0), np.arange(12) < 7, []
    for _ in range(1000):
        outcome = 1.0 * (rng.random(12) < 0.5) if is_event else rng.standard_normal(12)
        arms = aiptw_arms(treated, outcome, np.full(12, 0.5), np.full((2, 12), 0.5 * is_event))
        sample = plain_sample(treated, arms, is_event=is_event)
        claims.append(sample.effect(sample.everyone).interval().favours(-1))
    assert np.mean(claims) <= 0.025
