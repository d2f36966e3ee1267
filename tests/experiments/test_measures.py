import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from mosic_core.experiments.catalogue import Inputs
from mosic_core.experiments.plan import make_plan
from mosic_core.experiments.results.summary import paired_p_value, summarise
from mosic_core.experiments.truth import share_of_attainable_gain

EFFECT = np.arange(10.0)


@pytest.mark.parametrize(
    ("members", "share"),
    [(EFFECT >= 5, 1), (EFFECT >= 8, 1), (EFFECT >= 0, 0), (EFFECT < 5, -1), (EFFECT >= 3, 1.5 / 2.5)],
)
def test_the_share_of_gain_is_against_the_best_subgroup_no_larger_than_asked(members, share):
    assert share_of_attainable_gain(EFFECT, members, 0.5) == pytest.approx(share)


def test_there_is_no_share_of_gain_without_members_or_with_a_constant_effect():
    assert np.isnan(share_of_attainable_gain(EFFECT, EFFECT > 10, 0.5))
    assert np.isnan(share_of_attainable_gain(np.full(10, 0.1), EFFECT > 4, 0.5))


def test_the_summary_pairs_by_repeat_and_agrees_with_scipy():
    plan = make_plan("binary-subgroup", Inputs(500), ["mosic-mlp", "owl"], [0.6])
    first, second = np.random.default_rng(0).standard_normal((2, 8))
    second[3] = np.nan
    labels = {"scenario": plan.scenarios[0].label, "min_size": 0.6, "repeat": range(8)}
    frames = [
        pd.DataFrame({**labels, "method": "mosic-mlp", "effect": first}),
        pd.DataFrame({**labels, "method": "owl", "effect": second})[::-1],
    ]
    owl = summarise(plan, pd.concat(frames), ["effect"]).iloc[1]
    expected = [7, np.nanmean(second), np.nanstd(second, ddof=1), np.nanmean(second - first)]
    assert owl[["repeats", "mean", "sd", "difference"]].tolist() == pytest.approx(expected)
    assert owl["p_paired"] == owl["p_corrected"] == pytest.approx(ttest_rel(second, first, nan_policy="omit").pvalue)


def test_more_splits_of_one_cohort_cannot_make_a_small_difference_certain():
    differences = pd.Series(np.tile([-0.8, 1.2], 500))
    assert paired_p_value(differences) < 1e-6
    assert paired_p_value(differences, shared=3 / 7) > 0.7
