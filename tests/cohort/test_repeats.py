import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from mosic_core.cohort.build import rebuild_cohort
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.settings import OpenQuestion
from tests.cohort.making import build, doubts, patients, roles_of

PATIENTS = 300
rng = np.random.default_rng(3)
ONE_EACH = patients(PATIENTS, k=rng.permutation(PATIENTS) + 100)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0).reset_index(drop=True)


def imputations(copies=5):
    lacking = np.arange(PATIENTS) % 4 == 0
    drawn = [np.where(lacking, rng.normal(27, 4, PATIENTS).round(2), ONE_EACH.bmi) for _ in range(copies)]
    return pd.concat([ONE_EACH.assign(bmi=bmi, m=m + 1) for m, bmi in enumerate(drawn)], ignore_index=True)


def visits():
    frame = ONE_EACH.loc[ONE_EACH.index.repeat(rng.integers(2, 6, PATIENTS))].reset_index(drop=True)
    noise = rng.normal(size=(2, len(frame)))
    return frame.assign(m=frame.groupby("k").cumcount() + 1, y=noise[0], pulse=(80 + 9 * noise[1]).round())


@pytest.mark.parametrize("order", [lambda frame: frame, shuffled])
@pytest.mark.parametrize("absent", [[], ["k"], ["m"], ["k", "m"]])
@pytest.mark.parametrize(("make", "kind"), [(imputations, "imputations"), (visits, "visits")])
def test_a_patients_several_rows_are_found_with_or_without_an_id(make, kind, absent, order):
    frame = order(make().drop(columns=absent))
    with pytest.raises(OpenQuestion, match=kind) as asked:
        build(frame)
    offered = {fix.setting: fix.value for fix in asked.value.fixes}
    assert (offered.get("patient_id") == "k") == ("k" not in absent)
    if "m" not in absent:
        kept = build(frame, where=offered["where"])
        assert len(kept) == (frame.m == int(offered["where"][-1])).sum() >= 0.7 * PATIENTS
        assert "k" not in kept.covariates
    assert len(build(frame, repeats="keep")) == len(frame)


def test_stacked_copies_of_few_columns_are_found_by_their_order():
    with pytest.raises(OpenQuestion, match="m == 1"):
        build(imputations().assign(age=lambda frame: frame.age > 60)[["age", "t", "y", "m"]])


@pytest.mark.parametrize("arrange", [shuffled, lambda frame: frame.drop(columns="m")])
def test_stacked_copies_in_which_every_row_has_an_imputed_value_are_found(arrange):
    frame = imputations().assign(bmi=rng.normal(27, 4, 5 * PATIENTS), sbp=lambda frame: frame.sbp > 140)
    with pytest.raises(OpenQuestion, match="imputations"):
        build(arrange(frame.drop(columns="k")))


def test_two_imputations_are_not_taken_for_exact_duplicates():
    with pytest.raises(OpenQuestion, match="imputations"):
        build(shuffled(imputations(2).drop(columns=["k", "m"])))


@pytest.mark.parametrize("name", ["hospital_number", "registration", "Kennung"])
def test_a_patients_number_is_known_by_the_age_that_goes_with_it(name):
    frame = visits().assign(t=lambda frame: rng.integers(0, 2, len(frame)))
    with pytest.raises(OpenQuestion, match=f'only {PATIENTS} patients, by column "{name}"'):
        build(frame.rename(columns={"k": name, "age": "Alter"}))


def test_a_treatment_weight_does_not_make_strangers_look_alike():
    frame = patients(1500, sbp=np.arange(1500) % 2)
    chance = expit((frame.age - 55) / 20)
    frame["t"] = rng.random(1500) < chance
    assert list(doubts(build(frame.assign(w=1 / np.where(frame.t, chance, 1 - chance))))) == ["w"]


def test_named_patients_keep_their_visits():
    frame = visits()
    cohort = build(frame, patient_id="k")
    assert (len(cohort), cohort.patient.max() + 1) == (len(frame), PATIENTS)


@pytest.mark.parametrize("copied", [1, 40, PATIENTS])
def test_exact_duplicates_are_counted_once_and_the_first_keeps_its_number(copied):
    frame = shuffled(pd.concat([ONE_EACH, ONE_EACH[:copied]]).assign(lab=lambda both: both.k**2 % 1009 / 7))
    cohort = build(frame.assign(line=np.arange(len(frame)) + 1))
    np.testing.assert_array_equal(cohort.rows, frame.drop_duplicates().index + 1)
    assert sum(cohort.dropped[0].by_arm.values()) == copied and doubts(cohort, "repeats")


def test_a_saved_study_has_the_rows_that_it_had():
    table = read_table(pd.concat([ONE_EACH, ONE_EACH[:40]]))
    assert len(rebuild_cohort(table, roles_of(), ("age",))) == PATIENTS + 40
    assert len(rebuild_cohort(table, build(table.frame).roles, ("age",))) == PATIENTS


def test_a_doubled_file_of_few_columns_is_asked_about_and_look_alikes_stay():
    few = patients(2000)[["age", "t", "y"]]
    with pytest.raises(OpenQuestion, match="--repeats combine"):
        build(pd.concat([few, few]))
    assert len(build(pd.concat([few, few]), repeats="combine")) == 2000


def look_alikes(seed):
    """Different patients, with few or coarse columns that go together, in any order, and strong confounding."""
    rng = np.random.default_rng([seed, 9])
    rows = int(rng.choice([80, 300, 1500, 6000]))
    illness, age, place = rng.normal(size=rows), rng.integers(18, 95, rows), rng.integers(0, 30, rows)
    frame = pd.DataFrame(
        {f"c{j}": (illness + rng.normal(size=rows) > rng.uniform(0, 2.5)) * 1 for j in range(rng.choice([1, 3, 8, 25]))}
    )
    extras = [
        {"age": age},
        {"age": age, "age_band": age // 10, "born": 2024 - age, "age_squared": age**2},
        {"sex": rng.integers(0, 2, rows)},
        {"region": [f"R{each}" for each in place], "beds": rng.integers(50, 900, 30)[place]},
        {"lab": np.where(illness > 1, rng.normal(size=rows).round(1), np.nan)},
        {"score": (8 + 4 * illness).round()},
    ]
    for columns in extras:
        frame = frame.assign(**columns) if rng.random() < 0.4 else frame
    frame["t"] = (rng.random(rows) < expit(rng.uniform(-1.2, 0) + rng.choice([0, 1, 2.5]) * illness)) * 1
    frame["y"] = (rng.random(rows) < expit(illness - 1)) * 1 if seed % 3 else (illness * 3).round()
    return frame.sort_values(list(frame)[::-1]) if seed % 4 == 0 else frame


@pytest.mark.parametrize("seed", [*range(12), 17, 47, 129, 152, 302])
def test_different_patients_who_look_alike_are_left_alone(seed):
    frame = look_alikes(seed)
    cohort = build(frame)
    assert len(cohort) == len(frame) and not doubts(cohort, "repeats")


@pytest.mark.parametrize("roles", [{}, {"patient_id": "hospital_id"}, {"site": "hospital_id"}])
def test_the_hospitals_of_a_cluster_trial_are_not_taken_for_patients(roles):
    place = np.arange(1200) // 30
    of_hospital = {f"h{j}": rng.normal(size=40).round(3)[place] for j in range(4)}
    frame = patients(1200, hospital_id=place + 1, t=rng.permutation(40)[place] % 2, **of_hospital)
    cohort = build(frame, **roles)
    assert len(cohort) == 1200 and not doubts(cohort, "repeats")


def test_a_column_that_fixes_the_treatment_is_offered_as_the_site():
    place = np.arange(1200) // 30
    cohort = build(patients(1200, g=place, t=rng.permutation(40)[place] % 2))
    assert doubts(cohort, "site")["g"].remedies[0].setting == "site"


FOLLOWED = ONE_EACH.assign(until=rng.integers(5, 500, PATIENTS))
IN_TIME = {"time": "until", "horizon": 200}


def intervals():
    frame = FOLLOWED.loc[FOLLOWED.index.repeat(-(-FOLLOWED.until // 90))].reset_index(drop=True)
    since = 90 * frame.groupby("k").cumcount()
    is_last = since + 90 >= frame.until
    return frame.assign(
        since=since, until=np.minimum(since + 90, frame.until), y=frame.y * is_last, sbp=frame.sbp + since
    )


@pytest.mark.parametrize(
    ("change", "roles"),
    [
        (shuffled, {"patient_id": "k"}),
        (shuffled, {}),
        (lambda frame: frame.drop(columns="k"), {}),
        (lambda frame: frame.drop(columns="since"), {"patient_id": "k"}),
    ],
)
def test_intervals_of_follow_up_become_one_row_with_the_baseline(change, roles):
    frame = change(intervals())
    cohort = build(frame, **IN_TIME, **roles)
    found = np.c_[cohort.frame[["age", "bmi", "sbp"]], cohort.treated, cohort.outcome, cohort.time]
    assert sorted(found.tolist()) == sorted(FOLLOWED[["age", "bmi", "sbp", "t", "y", "until"]].to_numpy().tolist())
    assert cohort.covariates == ("age", "bmi", "sbp")
    np.testing.assert_array_equal(frame.sbp[cohort.rows - 1], cohort.frame.sbp)


@pytest.mark.parametrize(
    ("change", "roles", "cause"),
    [
        (lambda frame: frame.assign(t=frame.t * (frame.since > 0)), IN_TIME, "varies over time"),
        (lambda frame: frame.assign(since=frame.since + 40, until=frame.until + 40), IN_TIME, "Late entry"),
        (lambda frame: frame, {}, '--time "until"'),
        (lambda frame: frame.assign(span=frame.until - frame.since), {"time": "span", "horizon": 60}, '--time "until"'),
    ],
)
def test_intervals_that_cannot_be_joined_are_refused(change, roles, cause):
    with pytest.raises(InputError, match=cause):
        build(change(intervals()), patient_id="k", **roles)


def test_separate_stays_with_their_own_follow_up_are_not_joined():
    frame = patients(600, k=np.arange(600) // 2, until=rng.integers(5, 500, 600))
    assert len(build(frame, patient_id="k", **IN_TIME)) == 600


def events():
    baseline = ONE_EACH.assign(form="enrolment", y=np.nan)
    early = ONE_EACH[["k"]].assign(form="day 30", y=1 - ONE_EACH.y, sbp=0, dose=ONE_EACH.age)
    late = ONE_EACH[["k", "y"]].assign(form="day 90")[10:]
    return pd.concat([baseline, early, late]).sort_values("k", kind="stable").reset_index(drop=True)


@pytest.mark.parametrize("roles", [{"patient_id": "k"}, {}])
def test_a_records_events_become_one_row_once_the_outcomes_event_is_chosen(roles):
    frame = events()
    with pytest.raises(OpenQuestion, match='"day 30", "day 90"') as asked:
        build(frame, **roles)
    cohort = build(frame, where=f"age >= 30 and {asked.value.fixes[-1].value}", **roles)
    expected = ONE_EACH[10:].query("age >= 30").sort_values("k")
    np.testing.assert_array_equal(np.c_[cohort.frame.sbp, cohort.treated, cohort.outcome], expected[["sbp", "t", "y"]])
    assert cohort.covariates == ("age", "bmi", "sbp") and set(cohort.left_out) == {"form", "dose"}
    assert set(frame.form[cohort.rows - 1]) == {"enrolment"}
    assert len(cohort) + sum(sum(step.by_arm.values()) for step in cohort.dropped) == len(frame)
