from itertools import product

import numpy as np
import pytest

from mosic_core.baselines.policies.policy_tree import Questions, chosen_by, grow


def problem(seed):
    rng = np.random.default_rng(seed)
    design = rng.integers(0, 4, (120, 3)).astype(float)
    return design, Questions.at_quantiles(design, 3).answers(design), rng.standard_normal(120)


@pytest.mark.parametrize("seed", range(5))
def test_the_depth_two_tree_is_the_best_of_all_and_depth_three_is_no_worse(seed):
    _, answers, reward = problem(seed)
    best = max(
        sum(max(reward[leaf].sum(), 0) for leaf in (root & yes, root & ~yes, ~root & no, ~root & ~no))
        for root, yes, no in product(answers.T, repeat=3)
    )
    two, three = (reward[chosen_by(grow(answers, reward, depth), answers)].sum() for depth in (2, 3))
    assert two == pytest.approx(best, abs=1e-4)
    assert three >= two - 1e-4


def test_an_interaction_that_no_single_split_shows_is_found():
    design, answers, _ = problem(0)
    wanted = (design[:, 0] > 1) ^ (design[:, 2] > 1)
    assert np.array_equal(chosen_by(grow(answers, np.where(wanted, 1.0, -1.0), 2), answers), wanted)


def test_a_rare_flag_gets_a_question_and_a_constant_column_none():
    design = np.column_stack([np.arange(200) == 0, np.ones(200)]).astype(float)
    assert Questions.at_quantiles(design, 3).columns.tolist() == [0]
