"""Columns that would be lost to the adjustment, or would spoil it."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from mosic_core.cohort.design import CategoryColumn, describe_columns, pooled, values_of
from mosic_core.reading.reader import read_table
from mosic_core.settings import OpenQuestion, Reading
from tests.cohort.making import build, doubts, patients

ROWS = 3000
rng = np.random.default_rng(4)
CODES = np.array([f"{chapter}{block}.{detail}" for chapter in "AIJK" for block in range(10, 25) for detail in range(7)])
DRAWN = rng.permutation(len(CODES))[np.minimum(rng.zipf(1.15, ROWS), rng.integers(1, len(CODES), ROWS))]


def confounded_by(severity, **columns):
    draws = np.random.default_rng(5).random((2, ROWS))
    return patients(ROWS, t=draws[0] < expit(1.2 * severity), y=draws[1] < expit(1.2 * severity - 1), **columns)


def test_hundreds_of_codes_are_pooled_by_family_so_that_the_confounder_is_kept():
    severity = np.where(np.char.startswith(CODES[DRAWN], "A") | np.char.startswith(CODES[DRAWN], "J"), 1, -1)
    cohort = build(confounded_by(severity, cause=CODES[DRAWN]))
    assert cohort.frame["cause"].nunique() > 300 and doubts(cohort) == {}
    (column,) = describe_columns(cohort.frame, ["cause"])
    pools = values_of(cohort.frame, [column])[:, 0]
    assert len(column.categories) <= 127 and pd.Series(severity).groupby(pools).nunique().max() == 1
    assert cohort.frame["cause"].mode()[0] in column.categories
    np.testing.assert_allclose(column.shares, np.bincount(pools.astype(int), minlength=len(column.shares)) / ROWS)


def test_a_saved_pooling_places_codes_that_it_never_saw():
    (learnt,) = describe_columns(read_table(pd.DataFrame({"c": CODES[DRAWN]})).frame, ["c"])
    column = CategoryColumn.model_validate_json(learnt.model_dump_json())
    new = read_table(pd.DataFrame({"c": ["k19.95", "Z99", None], "n": [1, 2, 3]})).frame
    family, stranger, blank = values_of(new, [column])[:, 0]
    assert " K1" in column.categories[int(family)] and column.categories[int(stranger)] == column.other
    assert np.isnan(blank)


def test_confounding_that_the_pooling_hides_is_warned_of():
    drawn = rng.integers(0, len(CODES), ROWS)
    frame = confounded_by(rng.choice([-1.0, 1.0], len(CODES))[drawn], cause=CODES[drawn])
    assert doubts(build(frame), "lost confounder")["cause"].level == "alarm"
    assert doubts(build(frame, keep=("cause",)), "pooled codes")["cause"].level == "warning"


def test_what_a_long_tail_of_rare_codes_hides_is_measured():
    own = np.random.default_rng(6)
    drawn = np.where(own.random(ROWS) < 0.7, own.integers(0, 100, ROWS), own.integers(100, len(CODES), ROWS))
    frame = confounded_by(own.choice([-1.0, 1.0], len(CODES))[drawn], cause=CODES[drawn]).astype({"t": int, "y": int})
    cohort = build(frame)

    def effect_within(groups):
        centred = frame.t - frame.t.groupby(groups).transform("mean")
        return 100 * (centred @ frame.y) / (centred @ centred)

    stated = int(re.search(r"about (\d+) in 100", doubts(cohort)["cause"].text)[1])
    assert stated == pytest.approx(effect_within(pooled(cohort.frame["cause"])) - effect_within(frame.cause), abs=2)


def test_codes_under_any_name_are_doubted_but_a_threshold_or_a_u_shape_is_not():
    level = np.random.default_rng(6).integers(0, 12, ROWS)
    frame = confounded_by(np.array([1, -1, 0, 1, -1, 1, 1, -1, 0, -1, 1, 0])[level], v3=level)
    assert doubts(build(frame), "codes")["v3"].remedies[0].setting == "categorical"
    assert not doubts(build(frame, Reading(numeric=("v3",))))
    for severity in (2.0 * (level > 6) - 1, np.abs(level - 6) / 2 - 1.5):
        assert not doubts(build(confounded_by(severity, v3=level)))


SEVERITY = rng.normal(size=ROWS)
LEFT_OUT = {
    "remark": [f"pressure about {120 + 20 * value:.2f} when seen" for value in SEVERITY],
    "admitted": (pd.Timestamp("2015-01-01") + pd.to_timedelta((500 * SEVERITY).round(), "D")).strftime("%d/%m/%Y"),
    "team_id": rng.permutation(200)[np.digitize(SEVERITY, np.linspace(-2.5, 2.5, 199))] + 1000,
}


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_column_left_out_raises_an_alarm_only_if_it_is_related_to_treatment_and_outcome(name):
    frame = confounded_by(SEVERITY, **{name: LEFT_OUT[name]})
    cohort = build(frame)
    assert name in cohort.left_out and doubts(cohort, "lost confounder")[name].level == "alarm"
    assert not doubts(build(frame, ignore=(name,)))
    trial = frame.assign(t=rng.integers(0, 2, ROWS))
    through_treatment = frame.assign(y=rng.random(ROWS) < 0.2 + 0.3 * frame.t)
    assert not doubts(build(trial), "lost confounder") and not doubts(build(through_treatment), "lost confounder")


def test_the_id_of_a_sorted_file_is_no_confounder():
    frame = patients(ROWS).sort_values(["t", "y"]).assign(ticket=np.arange(ROWS) + 5000)
    assert doubts(build(frame)) == {}


@pytest.mark.parametrize("name", ["days", "futime", "OS_MONTHS", "time_to_event", "follow-up (years)", "icu_los"])
def test_follow_up_time_among_the_covariates_raises_an_alarm(name):
    frame = patients(ROWS)
    cohort = build(frame.assign(**{name: rng.exponential(np.where(frame.y, 200, 300))}))
    assert [note.level for note in doubts(cohort, "follow-up time").values()] == ["alarm"]


@pytest.mark.parametrize("name", ["stime", "os", "Tage", "duration"])
def test_a_name_that_may_be_follow_up_is_doubted_only_if_events_come_sooner(name):
    frame = patients(ROWS)
    sooner, later = (frame.assign(**{name: rng.exponential(np.where(frame.y, mean, 300))}) for mean in (150, 400))
    assert list(doubts(build(sooner), "follow-up time")) == [name] and not doubts(build(later))


def test_baseline_times_and_body_weight_raise_no_doubt():
    names = ["days_since_onset", "time_to_antibiotics", "years_of_education", "prothrombin_time", "pre_icu_los"]
    columns = {name: rng.exponential(9, ROWS) for name in names}
    assert (
        doubts(build(patients(ROWS, weight=rng.normal(80, 9, ROWS), lactate=1 + rng.exponential(1, ROWS), **columns)))
        == {}
    )


@pytest.mark.parametrize("stabilised", [False, True])
def test_a_treatment_weight_is_known_by_its_values(stabilised):
    frame = confounded_by(0.5 * SEVERITY)
    own_arm = expit(np.where(frame.t, 0.6, -0.6) * SEVERITY)
    share = np.where(frame.t, frame.t.mean(), 1 - frame.t.mean()) if stabilised else 1
    frame["v7"] = share / own_arm
    assert doubts(build(frame), "weight")["v7"].level == "alarm"
    assert not doubts(build(frame, keep=("v7",)))


def test_a_column_that_is_named_as_a_treatment_weight_is_left_out_with_a_warning():
    frame = patients(ROWS, IPTW_trimmed=rng.uniform(1, 9, ROWS))
    cohort = build(frame)
    assert list(cohort.left_out) == list(doubts(cohort, "weight")) == ["IPTW_trimmed"]
    assert "IPTW_trimmed" in build(frame, keep=("IPTW_trimmed",)).covariates


@pytest.mark.parametrize("form", ["%m/%Y", "%Ym%m", "%Y-W%W", "%Y%m", "%d%b%y:%H:%M:%S", "%A, %B %d, %Y"])
def test_dates_as_statistical_packages_print_them_are_left_out(form):
    days = pd.Timestamp("2019-01-01") + pd.to_timedelta(np.arange(400) * 7 % 900, "D")
    assert "date" in build(patients(x=days.strftime(form))).left_out["x"]


def test_a_survey_weight_is_offered_as_the_weights():
    cohort = build(patients(ROWS, sampling_weight=rng.uniform(1, 90, ROWS)))
    assert doubts(cohort, "weight")["sampling_weight"].remedies[0].setting == "weights"


def test_two_time_columns_are_asked_about_and_joined():
    frame, time = patients(ROWS), rng.uniform(1, 900, ROWS)
    frame = frame.assign(a=np.where(frame.y, time, np.nan), b=np.where(frame.y, np.nan, time))
    with pytest.raises(OpenQuestion, match=r'100% of the patients without the event.*--last-seen "b"'):
        build(frame, time="a", horizon=365)
    cohort = build(frame, time="a", last_seen="b", horizon=365)
    np.testing.assert_array_equal(cohort.time, time)
    assert cohort.covariates == ("age", "bmi", "sbp")


def test_a_time_that_only_the_dead_have_is_offered_as_the_first_of_two():
    frame, time = patients(ROWS), rng.uniform(1, 900, ROWS)
    cohort = build(frame.assign(days_to_death=np.where(frame.y, time + 30, np.nan), b=time), time="b", horizon=365)
    assert '--time "days_to_death" --last-seen "b"' in doubts(cohort)["days_to_death"].text
