import numpy as np
import pytest

from mosic_core.cohort.build import rebuild_cohort
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.settings import OpenQuestion
from tests.cohort.making import build, doubts, patients, roles_of

ROWS = 2000


def first_of(*hazards, seed=0):
    """The earliest of exponential times, and which it was."""
    times = np.random.default_rng([seed, 5]).exponential(1 / np.array(hazards), (ROWS, len(hazards)))
    return times.min(axis=1).round(2), times.argmin(axis=1)


def test_a_third_code_is_asked_about_and_may_be_competing_or_censoring():
    time, code = first_of(0.001, 0.002, 0.001)
    frame, roles = patients(ROWS, y=code, fu=time), {"events": ("1",), "time": "fu", "horizon": 365}
    with pytest.raises(OpenQuestion, match=r'--competing "2".*--censored "2"'):
        build(frame, **roles)
    with pytest.raises(OpenQuestion):
        build(frame, censored=("0",), **roles)
    np.testing.assert_array_equal(build(frame, competing=("2",), **roles).competing, code == 2)
    assert build(frame, censored=("2",), **roles).competing is None
    with pytest.raises(InputError, match="only one of"):
        build(frame, competing=("1",), **roles)


def test_a_saved_study_still_opens_and_carries_the_question_as_an_alarm():
    time, code = first_of(0.001, 0.002, 0.001)
    roles = roles_of(events=("1",), time="fu", horizon=365)
    cohort = rebuild_cohort(read_table(patients(ROWS, y=code, fu=time)), roles, ("age",))
    assert any(note.level == "alarm" and "--competing" in note.text for note in cohort.notes)


def test_codes_that_plainly_end_follow_up_raise_no_question():
    time, code = first_of(0.001, 0.002, 0.001)
    frame = patients(ROWS, y=np.array(["Alive", "Dead", "Withdrew consent"])[code], fu=time)
    assert build(frame, events=("Dead",), time="fu", horizon=365).outcome.sum() == (code == 1).sum()


@pytest.mark.parametrize(
    ("time_name", "outcome_name", "scale", "sign"),
    [("icu_los", "y", 24, "its name"), ("fu", "hospital_expire_flag", 24, "in hospital"), ("fu", "y", 1, "stay long")],
)
def test_a_length_of_stay_is_asked_about(time_name, outcome_name, scale, sign):
    time, died = first_of(0.09, 0.02)
    frame = patients(ROWS, **{time_name: time * scale, outcome_name: died})
    roles = {"outcome": outcome_name, "time": time_name, "horizon": 21 * scale}
    with pytest.raises(OpenQuestion, match=f'length of stay: .*{sign}.*--competing "0"'):
        build(frame, **roles)
    np.testing.assert_array_equal(build(frame, competing=("0",), **roles).competing, died == 0)
    assert build(frame, censored=("0",), **roles).competing is None


@pytest.mark.parametrize("end", [2, 30, 900])
def test_follow_up_that_ends_on_a_set_date_raises_no_doubt(end):
    rng = np.random.default_rng(2)
    event, closing = rng.exponential(end, ROWS), rng.uniform(0, end, ROWS)
    frame = patients(ROWS, y=event < closing, fu=np.minimum(event, closing))
    assert doubts(build(frame, time="fu", horizon=0.7 * end)) == {}


def test_a_horizon_that_few_reach_is_refused_and_the_one_offered_is_well_followed():
    time, died = first_of(0.01, 0.001)
    frame = patients(ROWS, y=died, fu=time)
    with pytest.raises(OpenQuestion, match="cannot be estimated") as asked:
        build(frame, time="fu", horizon=450)
    offered = float(asked.value.fixes[0].value)
    assert 0.18 < np.exp(-0.01 * offered) < 0.4
    assert doubts(build(frame, time="fu", horizon=offered)) == {}
    assert "fu" in doubts(build(frame, time="fu", horizon=255), "horizon")


def test_events_are_not_taken_for_losses_to_follow_up():
    time, code = first_of(0.0001, 0.01, 0.01)
    cohort = build(patients(ROWS, y=code, fu=time), events=("1",), competing=("2",), time="fu", horizon=600)
    assert time.max() < 600 and doubts(cohort) == {}


@pytest.mark.parametrize("name", ["CNSR", "os_censored", "cens"])
def test_a_censoring_flag_is_asked_about(name):
    time, code = first_of(0.001, 0.002)
    frame, roles = patients(ROWS, fu=time, **{name: 1 - code}), {"outcome": name, "time": "fu", "horizon": 365}
    with pytest.raises(OpenQuestion, match=r"censoring flag.*--event 0"):
        build(frame, **roles)
    np.testing.assert_array_equal(build(frame, events=("0",), **roles).outcome, code)
