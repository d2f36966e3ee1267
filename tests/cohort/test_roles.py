from dataclasses import replace

import numpy as np
import pytest

from mosic_core.api.options import settings_from
from mosic_core.cohort.account import account_of
from mosic_core.cohort.build import build_cohort, rebuild_cohort
from mosic_core.cohort.model import Dropped
from mosic_core.cohort.split import training_rows
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.settings import AttritionStep, OpenQuestion
from tests.cohort.making import build, doubts, patients, roles_of

ROWS = 400
rng = np.random.default_rng(1)
BASELINE = ("age", "bmi", "sbp")
CENTRE = rng.integers(1, 41, ROWS)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("hospital_id", CENTRE + 7000),
        ("SITEID", CENTRE % 12),
        ("Centre", [f"C{number % 3}" for number in CENTRE]),
        ("study site", CENTRE % 2),
        ("clinic_name", [f"Clinic {number}" for number in np.arange(ROWS) % 120]),
    ],
)
def test_the_one_clear_centre_becomes_the_site(name, values):
    frame = patients(**{name: values})
    cohort = build(frame)
    assert (cohort.roles.site, cohort.covariates, cohort.left_out) == (name, BASELINE, {})
    np.testing.assert_array_equal(cohort.site, frame[name].factorize()[0])
    assert any(note.kind == "site" and note.column == name for note in cohort.notes)
    np.testing.assert_array_equal(training_rows(cohort, 0.3, 0), training_rows(build(patients()), 0.3, 0))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("site", rng.choice(["Lung", "Abdomen", "Urinary tract", "Other"], ROWS)),
        ("infection_site", CENTRE % 4),
        ("hospital", rng.choice(["Yes", "No"], ROWS)),
        ("hospital_days", CENTRE),
        ("hospital_number", rng.permutation(ROWS) + 5000),
    ],
)
def test_a_column_that_only_sounds_like_a_centre_is_not_one(name, values):
    cohort = build(patients(**{name: values}))
    assert cohort.site is None and not doubts(cohort, "site")


@pytest.mark.parametrize("said", [{"keep": ("site",)}, {"ignore": ("site",)}, {"covariates": ("age", "site")}])
def test_what_the_user_says_of_a_centre_stands(said):
    assert build(patients(site=[f"S{number}" for number in CENTRE]), **said).site is None


def test_where_the_centre_is_in_doubt_each_candidate_is_offered():
    cohort = build(patients(hospital=CENTRE, clinic=CENTRE % 7, org_id=CENTRE % 30 + 500))
    assert cohort.site is None
    offered = {name: note.remedies[0].setting for name, note in doubts(cohort, "site").items()}
    assert offered == dict.fromkeys(["hospital", "clinic", "org_id"], "site")


def test_rows_with_no_site_form_one_and_the_site_may_be_the_patient_id():
    where = np.where(np.arange(ROWS) < 10, np.nan, CENTRE)
    assert set(build(patients(place=where), site="PLACE").site[:10]) == {0}
    clustered = build(patients(place=CENTRE, t=CENTRE % 2), site="place", patient_id="place")
    assert len(clustered) == ROWS and (clustered.site == clustered.patient).all()


def test_a_saved_study_gets_no_site_that_it_did_not_have():
    table = read_table(patients(site=[f"S{number % 5}" for number in CENTRE]))
    cohort = rebuild_cohort(table, roles_of(), (*BASELINE, "site"))
    assert cohort.site is None and cohort.covariates == (*BASELINE, "site")


def test_weights_have_a_mean_of_one_and_rows_without_one_are_counted():
    weights = np.r_[np.nan, 0, rng.uniform(1, 9, ROWS - 2)]
    cohort = build(patients(w=weights, t=np.arange(ROWS) % 2), weights="w")
    np.testing.assert_allclose(cohort.weights, weights[2:] / weights[2:].mean())
    assert cohort.dropped == (Dropped("no sampling weight above zero", {"1": 1, "0": 1}),)
    assert cohort.covariates == BASELINE


def test_a_negative_control_is_an_event_or_a_measurement_and_no_covariate():
    words, numbers = rng.choice(["Yes", "No", ""], ROWS), rng.normal(size=ROWS)
    cohort = build(patients(fall=words), negative_control="fall")
    np.testing.assert_array_equal(cohort.negative_control, np.where(words == "", np.nan, words == "Yes"))
    assert cohort.covariates == BASELINE
    np.testing.assert_array_equal(build(patients(fall=numbers), negative_control="fall").negative_control, numbers)


@pytest.mark.parametrize(
    ("columns", "roles", "cause"),
    [
        ({"w": -1.5}, {"weights": "w"}, "sampling weight.*negative"),
        ({"w": "heavy"}, {"weights": "w"}, "must be a number"),
        ({"c": rng.choice(list("abc"), ROWS)}, {"negative_control": "c"}, "two values"),
        ({"c": 0}, {"negative_control": "c"}, "constant"),
        ({}, {"negative_control": "y"}, "both the outcome and the negative control"),
        ({"c": np.arange(ROWS)}, {"site": "c"}, "400 different values"),
        ({}, {"treated": ("0", "1")}, "no value left for the control"),
        ({}, {"where": "age > 200"}, "No row meets"),
        ({}, {"where": "aeg > 20"}, '--where.*Did you mean "age"'),
        ({}, {"blank_is_no": ("age",)}, "--blank-is-no"),
    ],
)
def test_a_role_that_cannot_be_filled_is_refused_with_the_cause(columns, roles, cause):
    with pytest.raises(InputError, match=cause):
        build(patients(**columns), **roles)


def test_several_treated_values_are_pooled_and_one_stays_a_string():
    dose = rng.choice([0, 5, 10, 20, 40], ROWS)
    cohort = build(patients(t=dose), treated=("20", "5", "10"), control="0")
    np.testing.assert_array_equal(cohort.treated, dose[dose < 40] > 0)
    assert cohort.treated_label == "5, 10 or 20"
    asked = {"treatment": "t", "outcome": "y", "better": "lower"}
    given = [settings_from(asked | {"treated": value}).roles.treated for value in (1, ["Drug"], [5, 10.0], [])]
    assert given == ["1", "Drug", ("5", "10"), None]


@pytest.mark.parametrize("column", ["t", "y"])
def test_a_blank_can_be_declared_to_mean_no(column):
    frame = patients()
    flagged = frame.assign(**{column: np.where(frame[column], "Y", "")})
    with pytest.raises(OpenQuestion, match="--blank-is-no") as asked:
        build(flagged)
    cohort = build(flagged, **{asked.value.fixes[0].setting: (asked.value.fixes[0].value,)})
    np.testing.assert_array_equal(np.c_[cohort.treated, cohort.outcome], frame[["t", "y"]])


def test_eligibility_is_counted_by_arm_and_keeps_the_files_row_numbers():
    frame = patients()
    frame.loc[:9, "age"] = np.nan
    cohort = build(frame, where="age >= 40")
    expected = [frame["t"][rows].value_counts().rename(str).to_dict() for rows in (frame.age < 40, frame.age.isna())]
    assert [step.by_arm for step in cohort.dropped] == expected
    np.testing.assert_array_equal(cohort.rows, frame.index[frame.age >= 40] + 1)
    assert "y" in doubts(build(frame, where="y == 0 or age > 30"), "eligibility")


def test_earlier_attrition_is_kept_only_with_the_file_that_it_ends_in():
    steps = (AttritionStep(step="All stays", remaining=900), AttritionStep(step="Adults", remaining=ROWS))
    assert build(patients(), attrition=steps).roles.attrition == steps
    assert build(patients(rows=300), attrition=steps).roles.attrition == ()


@pytest.mark.parametrize(
    ("label", "roles", "worded"),
    [
        ("Death by day 7", {}, "death by day 7"),
        ("ICU death", {}, "ICU death"),
        ("Death", {"events": ("0",)}, "death = 0"),
        ("Death", {"time": "fu", "horizon": 90}, "death by day 90"),
    ],
)
def test_a_labelled_outcome_is_worded_by_its_label(label, roles, worded):
    table = replace(read_table(patients(fu=rng.uniform(0, 400, ROWS))), labels={"y": label}, units={"fu": "days"})
    assert build_cohort(table, roles_of(**roles)).outcome_label == worded


@pytest.mark.parametrize(("yes", "no"), [("Ja", "Nein"), ("oui", "non"), ("是", "否"), ("Checked", "Unchecked")])
def test_yes_and_no_are_understood_in_other_languages(yes, no):
    frame = patients()
    cohort = build(frame.assign(t=np.where(frame.t, yes, no), y=np.where(frame.y, yes, no)))
    np.testing.assert_array_equal(np.c_[cohort.treated, cohort.outcome], frame[["t", "y"]])


def test_a_dose_with_its_unit_can_be_named_by_its_number():
    dose = np.arange(400) % 4 * 5
    cohort = build(patients(t=[f"{each} mg" for each in dose]), treated=("5", "15"), control="0")
    np.testing.assert_array_equal(cohort.treated, dose[dose != 10] > 0)


def test_the_account_of_the_rows_adds_up_by_arm():
    frame = patients(y=np.where(np.arange(400) < 12, np.nan, np.arange(400) % 3 == 0))
    told = account_of(build(frame.assign(sbp=frame.sbp.astype(str) + " mmHg"), where="age >= 40"))
    young = frame.age < 40
    for rows in (frame[young], frame[~young & frame.y.isna()], frame[~young & frame.y.notna()]):
        assert f'{len(rows)} rows ("1": {rows.t.sum()}, "0": {(1 - rows.t).sum()})' in told
    assert "400 values in mmHg" in told
