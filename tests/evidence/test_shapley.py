from itertools import combinations
from math import comb

import numpy as np
import pytest

from mosic_core.cohort.design import values_of
from mosic_core.evidence.description.shapley import explain
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import Leaf, Split
from tests.evidence.cohorts import SEARCH, shared_study

IN, OUT = Leaf(score=1), Leaf(score=0)
BACKGROUND = 20


def brute_force(rule, explanation):
    """Shapley's formula over every coalition of columns, for the patients that were explained."""
    values = values_of(explanation.shown, rule.columns)
    names = [column.name for column in rule.columns]
    players = [names.index(name) for name in explanation.names]

    def worth(coalition):
        mixed = np.tile(values[:BACKGROUND], (len(values), 1))
        mixed[:, list(coalition)] = np.repeat(values, BACKGROUND, axis=0)[:, list(coalition)]
        return rule.criteria.score(mixed, rule.columns).reshape(len(values), BACKGROUND).mean(axis=1)

    shapley = np.zeros((len(values), len(players)))
    for place, player in enumerate(players):
        others = [other for other in players if other != player]
        for size in range(len(players)):
            for coalition in combinations(others, size):
                gain = worth((*coalition, player)) - worth(coalition)
                shapley[:, place] += gain / (len(players) * comb(len(others), size))
    return shapley if isinstance(rule.criteria, Tree) else shapley / rule.criteria.score(values, rule.columns).std()


def explained(rule):
    return explain(rule, shared_study().cohort.frame, patients=80, background=BACKGROUND)


def test_a_tree_with_categories_missing_values_and_a_repeated_column_gets_exact_shapley_values():
    band = Split(column="gcs", threshold=12, missing_is_yes=True, yes=IN, no=OUT)
    unit = Split(column="unit", categories=("cardiac", "surgical"), missing_is_yes=False, yes=band, no=OUT)
    age = Split(column="age", threshold=60, missing_is_yes=False, yes=OUT, no=IN)
    root = Split(column="gcs", threshold=6, missing_is_yes=False, yes=age, no=unit)
    rule = shared_study().run(SEARCH).rule.but(criteria=Tree(root=root))
    explanation = explained(rule)
    assert set(explanation.names) == {"gcs", "unit", "age"} and explanation.shown["gcs"].isna().any()
    assert explanation.values == pytest.approx(brute_force(rule, explanation), abs=1e-6)


def test_a_forest_gets_exact_shapley_values():
    rule = shared_study().run(SEARCH.but(model="forest")).rule
    explanation = explained(rule)
    assert explanation.values == pytest.approx(brute_force(rule, explanation), abs=1e-5)


def test_an_mlp_gets_close_to_shapley_values_by_original_column_and_they_add_up():
    rule = shared_study().run(SEARCH.but(model="mlp")).rule
    explanation = explained(rule)
    assert set(explanation.names) == {"age", "lactate", "gcs", "sex", "unit"}
    assert np.corrcoef(explanation.values.ravel(), brute_force(rule, explanation).ravel())[0, 1] > 0.97
    assert explanation.base + explanation.values.sum(axis=1) == pytest.approx(explanation.score)


def test_an_exclusion_has_its_own_column_which_takes_only_the_excluded_out():
    exclusion = "exclude(age > 70)"
    rule = shared_study().run(SEARCH).rule.but(exclusions=(exclusion,), exclusion_columns=(("age", "number"),))
    explanation = explained(rule)
    excluded, moved = explanation.shown[exclusion] == 1, explanation.values[:, explanation.names.index(exclusion)]
    assert set(moved[excluded]) == {0, -1} and not moved[~excluded].any() and not explanation.score[excluded].any()
    assert explanation.base + explanation.values.sum(axis=1) == pytest.approx(explanation.score, abs=1e-6)


def test_a_rule_that_takes_everyone_has_nothing_to_explain():
    explanation = explained(shared_study().run(SEARCH).rule.but(criteria=Tree(root=IN), gate=None))
    assert explanation.importance == {} and explanation.values.shape == (80, 0)
