import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.model import Dropped
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.settings import Roles

ROWS = 240
ALTERNATE = np.arange(ROWS) % 2


def table(**columns):
    rng = np.random.default_rng(0)
    base = {"age": rng.integers(18, 95, ROWS), "t": ALTERNATE, "y": np.arange(ROWS) // 2 % 2}
    return pd.DataFrame(base | columns)


def build(frame, **roles):
    return build_cohort(read_table(frame), Roles(**{"treatment": "t", "outcome": "y", "better": "lower"} | roles))


def cycle(*values):
    return list(values) * (ROWS // len(values))


@pytest.mark.parametrize(
    ("column", "roles"),
    [
        (cycle(False, True), {}),
        (cycle(False, True), {"treated": "1"}),
        (cycle("no", "YES"), {}),
        (cycle("N", "Yes", "no", "Y"), {}),
        (pd.Categorical(ALTERNATE, categories=[1, 0, 2]), {}),
        (cycle("Placebo", "Aspirin"), {"treated": " aspirin"}),
        (cycle("Placebo", "Aspirin"), {"control": "Placebo"}),
        (cycle(1, 2), {"treated": "2.0"}),
        (cycle(1, 0), {"treated": "0"}),
    ],
)
def test_arms_are_found_however_they_are_coded(column, roles):
    np.testing.assert_array_equal(build(table(t=column), **roles).treated, ALTERNATE == 1)


@pytest.mark.parametrize("index", [np.random.default_rng(1).permutation(ROWS), np.zeros(ROWS, int)])
def test_a_shuffled_or_repeated_index_changes_nothing(index):
    cohort, plain = build(table().set_axis(index)), build(table())
    assert cohort.fingerprint == plain.fingerprint
    assert cohort.rows.tolist() == list(range(1, ROWS + 1))
    np.testing.assert_array_equal(cohort.outcome, table()["y"])


def test_dropped_rows_are_counted_by_arm():
    frame = table(t=cycle("A", "B", "C"), y=np.array(cycle(0.0, 1.0)), site=cycle("x", "y", "z"))
    frame.loc[[0, 1], "t"] = None
    frame.loc[[2, 3, 6, 4], "y"] = np.nan
    cohort = build(frame, treated="A", control="B")
    assert cohort.dropped == (
        Dropped("no treatment recorded", {"not recorded": 2, "A": 0, "B": 0}),
        Dropped("in another arm", {"C": 80, "A": 0, "B": 0}),
        Dropped("no outcome recorded", {"A": 2, "B": 1}),
    )
    assert (cohort.rows_read, len(cohort), cohort.rows[:2].tolist()) == (ROWS, 155, [8, 10])
    assert cohort.frame["age"].tolist() == frame["age"][cohort.rows - 1].tolist()
    assert cohort.frame["site"].cat.categories.tolist() == ["x", "y"]


def test_several_codes_can_be_the_event():
    cohort = build(table(y=cycle(1, 2, 3, 4)), events=("1", "2.0"))
    assert (cohort.binary, cohort.outcome_label, cohort.outcome[:4].tolist()) == (True, "y = 1 or 2", [1, 1, 0, 0])
    unchosen = build(table(y=cycle(1, 2, 3, 4)))
    assert not unchosen.binary and any("--event" in note.text for note in unchosen.notes)


def test_a_follow_up_time_is_kept_apart_from_the_covariates():
    days = np.arange(ROWS, dtype=float) % 50
    days[0] = np.nan
    cohort = build(table(days=days), time="days", horizon=30)
    assert (cohort.covariates, cohort.binary, cohort.outcome_label) == (("age",), True, "y = 1 by 30")
    np.testing.assert_array_equal(cohort.time, days[1:])
    np.testing.assert_array_equal(cohort.outcome, table()["y"][1:])


def test_a_patients_rows_share_a_number_and_a_missing_id_is_its_own_patient():
    ids = ["b", None, "a", "B", None, *(f"p{row}" for row in range(5, ROWS))]
    cohort = build(table(who=ids), patient_id="who")
    assert cohort.patient[:6].tolist() == [0, 1, 2, 0, 3, 4]
    assert cohort.covariates == ("age",)


def test_repeated_patients_are_pointed_out_when_no_id_is_named():
    cohort = build(table(patient_id=np.arange(ROWS) // 2))
    assert any("--patient-id" in note.text and note.level == "warning" for note in cohort.notes)


WIDE = {f"x{number}": np.random.default_rng(number).normal(size=ROWS) for number in range(ROWS)}


@pytest.mark.parametrize(
    ("columns", "roles", "cause"),
    [
        ({"t": 0}, {}, "Nobody was treated"),
        ({"t": "yes"}, {}, "Everybody was treated"),
        ({"t": cycle("yes", None)}, {}, "If a blank means the other arm"),
        ({"t": np.nan}, {}, "is empty"),
        ({"t": np.arange(ROWS) < 4}, {}, "has 4 patients"),
        ({"id": np.where(ALTERNATE, 0, np.arange(ROWS) + 1)}, {"patient_id": "id"}, "has 1 patient "),
        ({"t": cycle("A", "B")}, {}, '"A", "B".*--treated'),
        ({"t": cycle(1, 2)}, {}, "--treated"),
        ({"t": cycle("A", "B", "C")}, {"treated": "A"}, "3 arms.*--control"),
        ({"t": cycle("A", "B")}, {"treated": "Z"}, 'no value "Z"'),
        ({}, {"treated": "1", "control": "1"}, "both"),
        ({"t": np.linspace(0, 1, ROWS)}, {}, "more than 100 different values"),
        ({"y": 0}, {}, "no events"),
        ({"y": 3.5}, {}, "constant"),
        ({"y": np.arange(ROWS) < 2}, {}, "2 of 240 rows"),
        ({"y": np.where(ALTERNATE, np.nan, np.arange(ROWS))}, {}, "has 0 patients"),
        ({"y": cycle("Alive", "Dead")}, {}, "--event"),
        ({"y": cycle(1, 2)}, {}, "--event"),
        ({}, {"events": ("Dead",)}, 'no value "Dead"'),
        (WIDE, {}, "241 covariates for only 240 rows"),
        ({"age": 50}, {}, "No covariate is left"),
        ({"age": cycle(50, 1e300)}, {}, "too large"),
        ({}, {"ignore": ("agee",)}, 'Did you mean "age"'),
        ({}, {"outcome": "t"}, "both the treatment and the outcome"),
        ({}, {"covariates": ("age", "y")}, "both the outcome and a covariate"),
        ({}, {"keep": ("age",), "ignore": ("age",)}, "both kept and ignored"),
        ({"note": [f"n{row}" for row in range(ROWS)]}, {"keep": ("note",)}, "240 categories"),
        ({}, {"horizon": 30}, "--time and --horizon"),
        ({"d": cycle(40, 20)}, {"time": "d", "horizon": 30}, "Nobody in the treated arm.*longest time is 20"),
        ({"d": 40}, {"time": "d", "horizon": 30}, "no events"),
        ({"d": cycle(40, -1)}, {"time": "d", "horizon": 30}, "negative in 120 rows"),
        ({"d": cycle("2024-01-02", "2024-02-03")}, {"time": "d", "horizon": 30}, "must be a number"),
    ],
)
def test_a_cohort_that_cannot_be_analysed_is_refused_with_the_cause(columns, roles, cause):
    with pytest.raises(InputError, match=cause):
        build(table(**columns), **roles)


def test_a_column_can_be_named_in_any_case_unless_two_differ_only_by_it():
    assert build(table(), outcome="Y", covariates=("AGE",)).roles.outcome == "y"
    assert build(table(T=cycle(36.5, 38.0, 39.5))).covariates == ("age", "T")
