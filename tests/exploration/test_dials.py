import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.exploration.dials import dial_of, stem_of
from mosic_core.exploration.offers import coma_limit
from mosic_core.limits.parser import parse_limit
from mosic_core.reading.reader import read_table
from tests.evidence.cohorts import ROLES, ward

COHORT = build_cohort(read_table(ward().assign(**{"a) <= 3": 1.0}), name="simulated ward"), ROLES)


@pytest.mark.parametrize(
    ("text", "bounds", "moved", "low", "high"),
    [
        ("share(gcs < 6) <= 5%", (5,), (7,), None, 0.07),
        ("share(gcs < 6)≤0.07", (7,), (0.5,), None, 0.005),
        ("share(age > 80 and (gcs < 6 or gcs is missing)) >= 2.5 %", (2.5,), (3,), 0.03, None),
        ('share(sex == "Female") BETWEEN 45% AND 0.55', (45, 55), (40, 60), 0.4, 0.6),
        ("mean(`a) <= 3`) >= -1e2", (-100,), (-2.5,), -2.5, None),
        ("mean(age) <= 50%", (0.5,), (60,), None, 60),
        ("sum(lactate) <= 900", (900,), (1e3,), None, 1000),
    ],
)
def test_a_dial_moves_the_bound_and_nothing_else(text, bounds, moved, low, high):
    dial = dial_of(text, COHORT)
    before, after = parse_limit(text), parse_limit(dial.text(*moved))
    assert dial.bounds == bounds and set(bounds) <= set(dial.stops)
    assert (after.statistic, after.subject, after.low, after.high) == (before.statistic, before.subject, low, high)
    assert stem_of(after.text) == stem_of(text)


def test_an_exclusion_has_no_dial_and_a_strict_bound_stays_strict():
    assert dial_of("exclude(age > 80)", COHORT) is None and dial_of("exclude(not (age > 80))", COHORT) is None
    assert dial_of("mean(age) < 60", COHORT).text(55) == "mean(age) < 55"


def test_turning_up_always_loosens_and_stops_at_the_end():
    assert dial_of("share(gcs < 6) <= 5%", COHORT).turned(1) == "share(gcs < 6) <= 6%"
    assert dial_of("share(gcs < 6) >= 5%", COHORT).turned(1) == "share(gcs < 6) >= 4%"
    assert dial_of("share(gcs < 6) <= 0%", COHORT).turned(-1) is None
    band = dial_of("share(gcs < 6) between 1% and 5%", COHORT)
    assert band.turned(3) == "share(gcs < 6) between 0% and 8%" and band.turned(-3) is None


def test_the_stops_are_round_span_the_column_and_do_not_follow_the_bound():
    stops = dial_of("mean(age) <= 50", COHORT).stops
    assert stops == dial_of("mean(age) <= 70", COHORT).stops
    assert stops[0] < 26 and stops[-1] > 85 and all(stop % 2 == 0 for stop in stops)


def test_the_coma_limit_is_offered_for_a_whole_glasgow_scale_that_has_no_limit_yet():
    def offer(frame, limits=()):
        return coma_limit(build_cohort(read_table(frame, name="simulated ward"), ROLES), limits)

    frame = ward()
    assert offer(frame) == "share(gcs < 6) <= 5%"
    assert offer(frame.rename(columns={"gcs": "Glasgow Coma Score"})) == "share(`Glasgow Coma Score` < 6) <= 5%"
    assert offer(frame, ("mean(gcs) >= 9",)) is None
    assert offer(frame.assign(gcs=frame["gcs"] * 6)) is None  # rescaled, so 6 is no longer deep coma
    assert offer(frame.assign(gcs=frame["gcs"].clip(upper=6))) is None  # the motor score
    assert offer(frame.rename(columns={"gcs": "sofa"})) is None
