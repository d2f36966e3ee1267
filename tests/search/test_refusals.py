import numpy as np
import pandas as pd
import pytest

from mosic_core.errors import LimitsError
from mosic_core.search.solve import solve
from mosic_core.settings import SearchSettings
from tests.support import training_from


def refusal(training, **settings):
    """The error, once each of its remedies has been seen to work."""
    asked = SearchSettings(**settings)
    with pytest.raises(LimitsError) as raised:
        solve(training, asked)
    assert all(solve(training, asked.but(**remedy.changes)).rule for remedy in raised.value.remedies)
    return raised.value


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


@pytest.mark.parametrize(
    ("limit", "loosened"),
    [
        ("mean(age) <= 24", "mean(age) <= 24.5"),  # the younger half are 0 to 49
        ("mean(age) >= 75", "mean(age) >= 74.5"),
        ("sum(age) <= 4800", "sum(age) <= 5000"),  # they sum to 4,900, and the stops are 200 apart
        ("share(age < 24) between 49% and 60%", "share(age < 24) between 48% and 60%"),
    ],
)
def test_a_bound_is_loosened_to_the_nearest_round_number_that_works(limit, loosened):
    age = np.arange(400) % 100
    error = refusal(training_from(pd.DataFrame({"age": age}), age), min_size=0.5, limits=(limit,), model="mlp", width=8)
    assert {"limits": (loosened,)} in [remedy.changes for remedy in error.remedies[:2]]
    assert error.remedies[-1].changes == {"limits": ()}
    assert "Missing" not in str(error)


@pytest.mark.parametrize("limit", ["share(gcs < 6) <= 5%", "exclude(gcs < 6)", "mean(gcs) >= 13"])
def test_missing_values_that_make_a_limit_impossible_are_counted(limit):
    gcs = np.repeat([np.nan, 3, 15], [130, 10, 60])
    error = refusal(training_from(pd.DataFrame({"gcs": gcs}), np.arange(200)), min_size=0.5, limits=(limit,))
    assert "“gcs” is missing for 130 training patients of 200" in str(error)


def test_missing_values_are_not_blamed_when_the_known_ones_clash_too():
    gcs = np.repeat([np.nan, 3, 15], [10, 130, 60])
    training = training_from(pd.DataFrame({"gcs": gcs}), np.arange(200))
    assert "missing" not in str(refusal(training, min_size=0.5, limits=("exclude(gcs < 6)",)))


def test_a_limit_on_a_column_that_the_rule_may_not_ask_about_says_so():
    frame = pd.DataFrame({"sex": np.arange(200) % 2, "frail": np.arange(200) // 100})
    error = refusal(training_from(frame, frame.sex), limits=("share(frail == 1) <= 5%",), rule_columns=("sex",))
    assert "cannot ask about “frail” unless you add that to the rule's columns" in str(error)
    assert error.remedies[0].changes == {"rule_columns": ("sex", "frail")}
