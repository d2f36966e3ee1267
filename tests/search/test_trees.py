import numpy as np
import pandas as pd
import pytest

from mosic_core.rule.tree import Leaf, leaf_numbers, paths, splits
from mosic_core.rule.words import criteria_lines
from mosic_core.search.bins import roundest
from mosic_core.search.solve import find_rule
from mosic_core.settings import ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.support import best_depth_two, planted_simulation, small_problem, training_from

REGIONS = {
    "numeric": (lambda rows: (rows.age > 50) & (rows.lactate > 1.5), {"age", "lactate"}),
    "binary and categorical": (
        lambda rows: (rows.ventilated == 1) & rows.unit.isin(["cardiac", "neuro", "surgical"]),
        {"ventilated", "unit"},
    ),
}


@pytest.mark.parametrize("name", REGIONS)
def test_a_planted_tree_is_recovered_from_outcomes(name):
    region, columns = REGIONS[name]
    simulation = planted_simulation(region)
    study, planted = Study(simulation.cohort(), ScoreSettings()), simulation.effect > 0
    run = study.run(SearchSettings(min_size=round(planted.mean() - 0.02, 2)))
    assert {split.column for split in splits(run.rule.criteria.root)} == columns
    assert np.mean(study.members(run) == planted) > 0.97


def test_a_noiseless_tree_comes_back_exactly_and_no_larger():
    frame = planted_simulation(REGIONS["numeric"][0]).frame.drop(columns=["a", "y"])
    score = (frame.age > 60) & frame.unit.isin(["cardiac", "neuro"])
    found = find_rule(training_from(frame, score), SearchSettings(min_size=0.1, depth=5))
    (line,) = criteria_lines(found.rule)
    assert set(line.split(" and ")) == {"age > 60", "unit is one of {cardiac; neuro}"}


def test_an_interaction_with_no_main_effect_is_found():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (800, 6)), columns=list("abcdef"))
    training = training_from(frame, frame.b ^ frame.e)
    members = find_rule(training, SearchSettings(min_size=0.4, depth=2)).rule.membership(training.frame).in_subgroup
    assert (members == (frame.b ^ frame.e)).all()


def test_depth_two_trees_are_within_one_percent_of_the_best_by_enumeration():
    shares = []
    for seed in range(1000, 1024):
        training, settings, bound = small_problem(seed)
        if (best := best_depth_two(training, settings.min_size, bound)) is not None:
            members = find_rule(training, settings).rule.membership(training.frame).in_subgroup
            overall = training.raw.mean()
            shares.append((training.raw[members].mean() - overall) / (best - overall))
    assert len(shares) > 20
    assert max(shares) <= 1 + 1e-9
    assert np.mean(shares) >= 0.99


def test_every_leaf_has_the_minimum_size_and_no_split_is_redundant():
    rng = np.random.default_rng(1)
    training = training_from(
        pd.DataFrame(rng.standard_normal((900, 4)), columns=list("abcd")), rng.standard_normal(900)
    )
    root = find_rule(training, SearchSettings(depth=5, min_leaf=40)).rule.criteria.root
    sizes = np.bincount(leaf_numbers(root, training.values, training.bins.columns), minlength=len(list(paths(root))))
    assert len(sizes) > 4
    assert sizes.min() >= 40
    assert all(split.yes != split.no for split in splits(root))


def test_missingness_itself_can_define_the_subgroup():
    lactate = np.where(np.arange(300) % 2, np.nan, np.arange(300) / 10)
    found = find_rule(training_from(pd.DataFrame({"lactate": lactate}), np.isnan(lactate)), SearchSettings())
    assert criteria_lines(found.rule) == ["lactate is missing"]


def test_a_value_never_missing_in_training_does_not_qualify_when_missing():
    gcs = np.tile(np.arange(3, 16), 20)
    root = find_rule(training_from(pd.DataFrame({"gcs": gcs}), gcs > 5), SearchSettings()).rule.criteria.root
    assert (root.yes if root.missing_is_yes else root.no) == Leaf(score=0)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (5, 6, 5),
        (61, 89, 70),
        (63.2, 66.1, 65),
        (-0.3, 0.2, 0),
        (0.1234, 0.1262, 0.125),
        (-2.4, -1.9, -2),
        (0.3, 0.31, 0.3),
    ],
)
def test_thresholds_are_the_roundest_numbers_available(low, high, expected):
    assert roundest(low, high) == expected
