import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mosic_core.errors import LimitsError
from mosic_core.examples.simulations import FAIRNESS, SAFETY, budget, paper_simulation
from mosic_core.search.prices import prices_of
from mosic_core.search.solve import find_rule, solve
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


@pytest.mark.parametrize("model", ["tree", "mlp"])
def test_the_size_and_a_limit_hold_in_about_nine_new_populations_of_ten(model):
    """The margins benchmark in small. With no margin each would hold in half."""
    new, held = paper_simulation(20_000, seed=99).frame, []
    for seed in range(12):
        simulation = paper_simulation(500, seed=seed)
        training = training_from(simulation.frame, simulation.effect, ["x1", "x2", "x3", "x4"])
        rule = find_rule(training, SearchSettings(limits=("share(x1 > 0.1) <= 15%",), model=model, depth=2)).rule
        members = new[rule.membership(new).in_subgroup]
        held.append((len(members) / len(new) - 0.4, 0.15 - (members.x1 > 0.1).mean()))
    assert (np.mean(np.array(held) >= 0, axis=0) >= 0.75).all()
    assert (np.mean(held, axis=0) < 0.06).all()  # about two standard errors


def test_a_tight_budget_keeps_its_margin_and_the_size_gives_way(confounded):
    simulation, training = confounded
    found = find_rule(training, SearchSettings(min_size=0.5, limits=(budget(2500),), model="mlp"))
    members = found.rule.membership(training.frame).in_subgroup
    assert 0.5 <= members.mean() < 0.503 and "may be a little smaller" in found.warnings[0]
    assert simulation.frame.cost[members].sum() <= 1250 - 1.28 * 25  # the total's standard error is over 25
    assert simulation.effect[members].mean() > 0.06
