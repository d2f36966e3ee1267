"""A typed condition and a tree are two forms of one subgroup."""

import pandas as pd
import pytest

from mosic_core.cohort.design import NumberColumn, values_of
from mosic_core.errors import InputError
from mosic_core.limits.conditions import truth
from mosic_core.limits.parser import parse_condition
from mosic_core.rule.conditions import criteria_from
from mosic_core.rule.criteria import Tree
from mosic_core.rule.editing import condition_of, edited, questions, rounded
from mosic_core.rule.rule import parse_rule
from mosic_core.rule.tree import IN, OUT, Split, splits
from mosic_core.rule.words import criteria_lines
from tests.rule.random_rules import columns_of, condition, generator, patients, read, rule_of, tree

FRAME = read(patients(generator(0), 600))
COLUMNS = columns_of(FRAME)
VALUES = values_of(FRAME, COLUMNS)


def members(criteria):
    return (criteria.score(VALUES, COLUMNS) > criteria.cutoff).tolist()


def known_to_meet(text):
    return (truth(parse_condition(text), FRAME) == 1).tolist()


def test_the_tree_of_a_condition_has_just_those_known_to_meet_it():
    names = [column.name for column in COLUMNS]
    for seed in range(200):
        text = condition(generator(seed), FRAME, names[seed % 5 :][: 2 + seed % 7])
        assert members(criteria_from(text, COLUMNS)) == known_to_meet(text), text


def test_the_condition_of_a_tree_has_its_members_and_gives_back_no_larger_a_tree():
    for seed in range(150):
        root = tree(generator(seed), FRAME, COLUMNS)
        text, expected = condition_of(root, COLUMNS), members(Tree(root=root))
        again = criteria_from(text, COLUMNS)
        assert known_to_meet(text) == members(again) == expected, text
        assert len([*splits(again.root)]) <= len([*splits(root)]), text


def test_an_edited_tree_keeps_its_shape_through_the_condition():
    sex = Split(column="sex", categories=("F",), missing_is_yes=True, yes=IN, no=OUT)
    acid = Split(column="pH", threshold=7.2, missing_is_yes=False, yes=OUT, no=IN)
    root = Split(column="age", threshold=64, missing_is_yes=True, yes=sex, no=acid)
    assert [place for place, _ in questions(root)] == [(), (True,), (False,)]
    moved = edited(root, lambda place, split: split.but(threshold=7.3) if place == (False,) else split)
    assert criteria_from(condition_of(moved, COLUMNS), COLUMNS).root == root.but(no=acid.but(threshold=7.3))
    shorter = edited(root, lambda place, split: split.yes if place == (True,) else split)
    assert condition_of(shorter, COLUMNS) == "age <= 64 or age is missing or pH > 7.2 or pH is missing"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("AGE >= 18 and age < 65", ["18 ≤ age < 65"]),
        ("age > 18 and age != 45", ["age > 18 but not 45"]),
        ("ventilated == 1 and not sex == 'f'", ["ventilated is 1 and sex is M"]),
        ("pH < 7.2 or pH is missing", ["pH < 7.2 (or missing)"]),
    ],
)
def test_a_typed_subgroup_is_saved_and_reads_as_it_was_meant(text, words):
    rule = rule_of(FRAME, criteria_from(text, COLUMNS).root)
    assert criteria_lines(parse_rule(rule.to_json().encode())) == words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("`do not` == 'No'", 'only about covariates, and "do not" is not one'),
        ("agee > 3", 'Did you mean "age"'),
        ("sex > 1", "holds categories"),
        ("age == 'old'", "holds numbers"),
        ("diabetes == 'Yess'", 'Did you mean "Yes"'),
        (" or ".join(f"age == {n}" for n in range(40)), "too many questions"),
    ],
)
def test_a_condition_that_no_tree_can_ask_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        criteria_from(text, COLUMNS)


def test_rounding_follows_the_spread_of_the_column():
    def column(scale):
        return NumberColumn(name="x", median=0, low=0, high=1, scale=scale, flag_missing=False)

    cases = pd.DataFrame([(63, 15, 65), (7.337, 0.11, 7.35), (1237, 900, 1200), (0, 0.5, 0), (3.4, 1.8, 3.5)])
    assert [rounded(float(value), column(scale)) for value, scale, _ in cases.to_numpy()] == cases[2].tolist()
