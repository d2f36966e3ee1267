import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mosic_core.errors import LimitsError
from mosic_core.examples.simulations import FAIRNESS, SAFETY, budget, paper_simulation
from mosic_core.search.prices import prices_of
from mosic_core.search.solve import solve
from mosic_core.settings import SearchSettings
from tests.support import training_from

BACKBONES = ["tree", "mlp", "forest"]
# Checked apart from our own limit code; a missing value counts against the limit.
LIMITS = {
    "share(u > 1) <= 12%": lambda members: (~(members.u <= 1)).mean() <= 0.12,
    "mean(v) >= 0.1": lambda members: members.v.mean() >= 0.1,
    "sum(cost) <= 130": lambda members: members.cost.sum() <= 130,
    'share(g == "x") between 25% and 45%': lambda members: 0.25 <= (members.g == "x").mean() <= 0.45,
    "exclude(v < -1.5)": lambda members: (members.v >= -1.5).all(),
}


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    model=st.sampled_from(BACKBONES),
    size=st.floats(0.05, 0.8),
    limits=st.lists(st.sampled_from(list(LIMITS)), unique=True, max_size=3),
    alpha=st.sampled_from([0, 0.1]),
    confidence=st.sampled_from([0.5, 0.9]),
)
def test_a_returned_rule_keeps_the_size_the_gate_and_every_limit(seed, model, size, limits, alpha, confidence):
    rng = np.random.default_rng(seed)
    u, v = rng.standard_normal((2, 200))
    frame = pd.DataFrame({"u": np.where(rng.random(200) < 0.04, np.nan, u), "v": v, "g": rng.choice(list("xyz"), 200)})
    frame["cost"] = rng.uniform(0.5, 1.5, 200)
    training = training_from(frame, u - v + rng.standard_normal(200), list("uvg"), gate_weights=[0.8, -0.5])
    asked = SearchSettings(min_size=size, limits=tuple(limits), model=model, alpha=alpha, confidence=confidence)
    try:
        members = solve(training, asked, explain=False).rule.apply(frame)["in_subgroup"].to_numpy() == 1
    except LimitsError:
        assert limits, "the size and the gate alone always allow a rule here"
        return
    assert members.mean() >= size
    assert all(LIMITS[text](frame[members]) for text in limits)
    assert np.abs(1 / (1 + np.exp(-training.gate_logit[members])) - 0.5).max() <= 0.5 - alpha


@pytest.fixture(scope="module")
def confounded():
    simulation = paper_simulation(2500, seed=5)
    return simulation, training_from(simulation.frame, simulation.effect, list(simulation.roles.covariates))


@pytest.mark.parametrize(("model", "least"), [("mlp", 0.065), ("tree", 0.06), ("forest", 0.05)])
def test_safety_budget_and_fairness_hold_together_at_little_cost(confounded, model, least):
    simulation, training = confounded
    limits = (SAFETY, budget(2500), FAIRNESS)
    found = solve(training, SearchSettings(min_size=0.5, limits=limits, confidence=0.5, model=model, depth=5))
    members = found.rule.membership(training.frame).in_subgroup
    chosen = simulation.frame[members]
    assert len(chosen) >= 1250
    assert chosen.risk.mean() <= 0.05
    assert chosen.cost.sum() <= 1250
    assert 0.49 <= chosen.sensitive.mean() <= 0.51
    assert simulation.effect[members].mean() > least


def test_the_margin_aims_inside_the_limit_and_a_narrow_band_is_reported(confounded):
    simulation, training = confounded
    found = solve(training, SearchSettings(limits=("share(x1 > 0.1) <= 10%", FAIRNESS), model="mlp"))
    members = found.rule.membership(training.frame).in_subgroup
    assert (simulation.frame.x1[members] > 0.1).mean() < 0.1 - 1.28 * np.sqrt(0.1 * 0.9 / members.sum())
    assert any("centre" in warning for warning in found.warnings)


def test_only_a_binding_limit_has_a_price(confounded):
    _, training = confounded
    asked = SearchSettings(limits=("mean(x1) <= 0", "mean(x9) <= 5"), model="mlp")
    rule = solve(training, asked).rule
    costly, free = prices_of(training, rule, asked, lambda each, _: solve(training, each), lambda *_: None)
    assert (costly.binding, free.binding, free.given_up) == (True, False, 0)
    assert costly.given_up > 0.02
    assert costly.value_without > 0.05


def test_impossible_limits_say_what_would_work_and_it_does():
    gcs = np.where(np.arange(1000) < 650, 3, 15)
    training = training_from(pd.DataFrame({"gcs": gcs, "age": np.arange(1000) % 70}), gcs)
    asked = SearchSettings(min_size=0.5, limits=("share(gcs < 6) <= 5%", "mean(age) <= 99"))
    with pytest.raises(LimitsError, match="at most 36% of the cohort") as raised:
        solve(training, asked)
    assert raised.value.impossible
    assert "mean(age)" not in str(raised.value)
    # 350 patients are awake: they are 95% of 36.8% of the cohort, and 70% of half of it.
    assert [remedy.changes for remedy in raised.value.remedies] == [
        {"min_size": 0.36},
        {"limits": ("share(gcs < 6) <= 30%", "mean(age) <= 99")},
        {"limits": ("mean(age) <= 99",)},
    ]
    assert all(solve(training, asked.but(**remedy.changes)).rule for remedy in raised.value.remedies)


def test_a_limit_that_no_shallow_tree_keeps_is_not_called_impossible():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (400, 2)), columns=["a", "b"])
    training = training_from(frame.assign(risk=frame.a ^ frame.b), frame.a, ["a", "b"])
    with pytest.raises(LimitsError, match="No tree of depth 1 was found") as raised:
        solve(training, SearchSettings(min_size=0.3, depth=1, limits=("share(risk == 1) <= 10%",)))
    assert not raised.value.impossible
    assert raised.value.remedies[0].changes == {"depth": 2}
