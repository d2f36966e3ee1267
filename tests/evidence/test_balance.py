from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit
from statsmodels.stats.weightstats import DescrStatsW

from mosic_core.evidence.checks.balance import balance_of, standardised_difference
from tests.evidence.cohorts import SEARCH, shared_study, ward


def test_balance_matches_statsmodels_weighted_moments():
    study, frame = shared_study(), ward()
    run = study.run(SEARCH)
    rows = study.members(run) & ~study.scores.train
    treated, propensity = frame["drug"].to_numpy()[rows] == 1, study.scores.propensity[rows]
    weights = np.where(treated, 1 / propensity, 1 / (1 - propensity))

    def difference(values, weights):
        one, other = (DescrStatsW(values.to_numpy(float)[rows][arm], weights[arm]) for arm in (treated, ~treated))
        return abs(one.mean - other.mean) / np.sqrt((one.var + other.var) / 2)

    balance = study.evidence(run).balance
    features = {feature.name: feature for feature in balance.features}
    expected = {"age": frame["age"], "sex is Male": frame["sex"] == "Male", "unit is cardiac": frame.unit == "cardiac"}
    for name, values in expected.items():
        assert features[name].before == pytest.approx(difference(values, np.ones(rows.sum())), abs=1e-5)
        assert features[name].after == pytest.approx(difference(values, weights), abs=1e-5)
    assert "sex is Female" not in features
    assert features["age"].before > 0.5 > 0.25 > features["age"].after
    assert balance.above(0.1) == sum(feature.after > 0.1 for feature in features.values())
    kish = sum(len(arm) / (1 + arm.var() / arm.mean() ** 2) for arm in (weights[treated], weights[~treated]))
    assert (balance.effective_size, balance.largest_weight) == pytest.approx((kish, weights.max()))


def test_the_share_outside_each_range_counts_both_tails():
    propensity = np.resize([0.005, 0.985, 0.04, 0.5], 1200)
    balance = balance_of(replace(shared_study().scores, gate_logit=logit(propensity)), np.ones(1200, dtype=bool))
    assert [(each.alpha, each.share) for each in balance.outside] == [(0.01, 0.25), (0.02, 0.5), (0.05, 0.75)]


def test_a_group_with_one_arm_has_no_balance_and_a_separated_feature_is_finite():
    scores = shared_study().scores
    assert balance_of(scores, scores.treated) is None
    assert standardised_difference(np.array([1.0, 1, 0, 0]), np.arange(4) < 2, np.ones(4)) == 2


def test_table_one_matches_pandas():
    table, arms = shared_study().overview.by_arm, ward().groupby("drug")
    rows = {(row.column, row.level): row for row in table.rows}
    assert table.sizes == (arms.size()[1], arms.size()[0])
    assert rows["lactate", None].groups[0].median == arms["lactate"].median()[1]
    assert rows["gcs", None].groups[1].upper_quartile == arms["gcs"].quantile(0.75)[0]
    assert rows["gcs", None].missing == tuple((arms.size() - arms["gcs"].count())[[1, 0]])
    assert rows["unit", "medical"].groups[0].share == pytest.approx(arms["unit"].value_counts(True)[1, "medical"])
