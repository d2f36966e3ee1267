"""What the user may choose about the search: the rule's columns, a subgroup of their own, weights and the size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mosic_core.errors import InputError, LimitsError
from mosic_core.rule.words import criteria_lines
from mosic_core.search.solve import solve
from mosic_core.settings import SearchSettings
from tests.support import training_from

BACKBONES = ["tree", "mlp", "forest"]


@pytest.fixture(scope="module")
def frame():
    return pd.DataFrame(np.random.default_rng(0).standard_normal((600, 3)).round(2), columns=["lab", "age", "pulse"])


def members_of(training, **settings):
    return solve(training, SearchSettings(**settings)).rule.membership(training.frame).in_subgroup


@pytest.mark.parametrize("model", BACKBONES)
def test_the_rule_asks_only_about_its_columns_and_the_gate_still_reads_all(frame, model):
    training = training_from(frame, 2 * frame.lab + frame.age, gate_weights=[1.5, 0, 0])
    rule = solve(training, SearchSettings(model=model, alpha=0.1, rule_columns=("Pulse", "age"))).rule
    members = rule.membership(training.frame).in_subgroup
    assert {"age"} <= rule.criteria.uses(rule.columns) <= {"age", "pulse"}
    assert frame.age[members].mean() > 0.5
    assert frame.lab[members].abs().max() <= np.log(9) / 1.5 * 1.1


def test_an_unknown_rule_column_is_refused_with_a_hint(frame):
    with pytest.raises(InputError, match=r"pluse.*Did you mean .pulse"):
        solve(training_from(frame, frame.age), SearchSettings(rule_columns=("pluse",)))


def test_a_typed_subgroup_is_judged_as_it_is_but_for_the_exclusions(frame):
    training = training_from(frame, -frame.age)
    asked = SearchSettings(subgroup="age > 1", limits=("mean(age) <= -5", "exclude(lab > 1)"), tune=True)
    found = solve(training, asked)
    assert (found.rule.membership(training.frame).in_subgroup == ((frame.age > 1) & (frame.lab <= 1))).all()
    assert found.phases == ()
    with pytest.raises(LimitsError, match="No training patient is in the subgroup"):
        solve(training, asked.but(subgroup="lab > 1"))


@pytest.mark.parametrize("model", BACKBONES)
def test_weights_count_in_the_size_the_limits_and_the_benefit(model):
    # Unweighted, the second ward gains most on average and the first is large enough alone. Weighted, neither is so.
    ward = np.repeat([0, 1, 2, 3], 100)
    heavy = np.tile([False, True], 200)
    score = np.select([ward == 0, ward == 1, ward == 2], [5, np.where(heavy, -1, 9), np.where(heavy, 3, 0)], -4)
    weights = np.where(heavy, 9.0, 1.0) * np.where(ward == 0, 0.5, 1)
    wards = pd.DataFrame({"ward": np.array(list("abcd"))[ward], "frail": 1 * heavy})
    training = replace(training_from(wards, score, ["ward"]), sampling_weights=weights)
    members = members_of(training, model=model, min_size=0.24, confidence=0.5, limits=("share(frail == 1) >= 80%",))
    assert set(wards.ward[members]) == {"a", "c"}


@pytest.mark.parametrize("size", [0.15, 0.25, 0.6])
@pytest.mark.parametrize("kind", ["flat", "noise on which the folds disagree"])
def test_the_subgroup_stays_near_the_size_asked_for_when_nothing_varies(frame, kind, size):
    training = training_from(frame, np.ones(600))
    if kind != "flat":
        training = replace(training, copies=np.random.default_rng(1).standard_normal((5, 3)) @ frame.to_numpy().T)
    assert size <= members_of(training, min_size=size).mean() < size + 0.08


def test_the_size_has_a_margin_unless_the_confidence_is_a_half(frame):
    training, error = training_from(frame, frame.age), np.sqrt(0.4 * 0.6 / 600)
    assert 0.4 + 1.28 * error <= members_of(training, model="mlp").mean() < 0.4 + 1.6 * error
    assert members_of(training, model="mlp", confidence=0.5).mean() == pytest.approx(0.4, abs=0.002)


def test_the_size_gives_up_its_margin_rather_than_become_everyone():
    patients = pd.DataFrame({"sex": ["f"] * 205 + ["m"] * 195})
    found = solve(training_from(patients, patients.sex == "f"), SearchSettings(min_size=0.5))
    assert (criteria_lines(found.rule), found.warnings) == (["sex is f"], ())


def test_no_question_is_asked_only_to_fill_the_sizes_margin(frame):
    clear_cut = frame.age > frame.age.quantile(0.59)
    rule = solve(training_from(frame, clear_cut), SearchSettings(min_size=0.4, rule_columns=("age", "lab"))).rule
    assert rule.criteria.uses(rule.columns) == {"age"}


def test_a_rule_that_only_just_fails_at_the_bedside_is_searched_again():
    # All who are outside the gate are on one ward, and no bedside column tells them from its other patients.
    rng = np.random.default_rng(0)
    patients = pd.DataFrame({"ward": np.repeat(list("abcd"), 250), "lab": rng.random(1000) / 10})
    patients.loc[:19, "lab"] = 50
    score = patients.ward.map({"a": 1.01, "b": 1.02, "c": 1.0, "d": -3})
    training = training_from(patients, score, gate_weights=[0, 0, 0, 0, 5])
    rule = solve(training, SearchSettings(min_size=0.45, confidence=0.5, rule_columns=("ward",))).rule
    assert rule.stands_alone
    assert rule.bedside.outside_gate <= 0.02
