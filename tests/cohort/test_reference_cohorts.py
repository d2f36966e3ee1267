import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.cohort.guards.screening import screen_columns
from mosic_core.cohort.suggest import suspect_codes
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading, Roles


def crude_rates(cohort, digits):
    return [round(100 * cohort.outcome[arm].mean(), digits) for arm in (cohort.treated, ~cohort.treated)]


def test_rhc_with_nothing_ignored_leaves_out_ids_and_dates_and_warns_of_leaks(reference_data):
    roles = Roles(treatment="swang1", treated="RHC", outcome="dth30", better="lower")
    cohort = build_cohort(read_table(reference_data / "rhc/rhc.csv"), roles)
    assert set(cohort.left_out) == {"column_1", "ptid", "sadmdte", "dschdte", "dthdte", "lstctdte"}
    assert {note.column for note in cohort.notes if note.level == "alarm"} == {"t3d30", "death"}
    assert (len(cohort), crude_rates(cohort, 1)) == (5735, [38.0, 30.6])


def test_rhc_in_stata_has_its_labels_and_the_same_rates(reference_data):
    table = read_table(reference_data / "rhc/rhc.dta")
    cohort = build_cohort(table, Roles(treatment="rhc", outcome="death_d30", better="lower"))
    assert table.frame["sex"].cat.categories.tolist() == ["Female", "Male"]
    assert crude_rates(cohort, 1) == [38.0, 30.6]


def test_the_eicu_demo_is_understood_untouched(reference_data):
    path = reference_data / "eicu_demo/steroids.csv"
    assert list(suspect_codes(read_table(path))) == ["-1"]
    table = read_table(path, Reading(missing=("-1",)))
    roles = Roles(
        treatment="steroid",
        outcome="hospitaldischargestatus",
        events=("Expired",),
        better="lower",
        patient_id="uniquepid",
    )
    cohort = build_cohort(table, roles)
    assert (table.frame["age"].max(), table.frame["uniquepid"].nunique()) == (90, 1786)
    assert ((table.frame["gcs"] < 6).sum(), table.frame["gcs"].isna().sum()) == (97, 100)
    assert (len(cohort), cohort.outcome.sum()) == (2205 - 26, 196)
    assert cohort.patient.max() + 1 == cohort.frame["uniquepid"].nunique()
    assert "age" in cohort.covariates and "patientunitstayid" in cohort.left_out
    assert {note.level for note in cohort.notes} == {"info"}


def test_the_stroke_trial_is_the_same_from_r_and_csv(reference_data):
    from_r, from_csv = (read_table(reference_data / "ist" / name).frame for name in ("IST.rda", "ist.csv"))
    pd.testing.assert_frame_equal(from_r, from_csv, check_exact=True)


@pytest.mark.parametrize(
    ("outcome", "events", "rates"), [("ID14", (), [8.97, 9.36]), ("OCCODE", ("1", "2"), [62.25, 63.50])]
)
def test_the_stroke_trials_crude_rates_are_the_published_ones(reference_data, outcome, events, rates):
    table = read_table(reference_data / "ist/ist.csv", Reading(missing=("OCCODE=0", "OCCODE=9")))
    baseline = tuple(table.frame.loc[:, "RDELAY":"STYPE"])
    roles = Roles(treatment="RXASP", outcome=outcome, events=events, better="lower", covariates=baseline)
    cohort = build_cohort(table, roles)
    assert crude_rates(cohort, 2) == rates
    assert cohort.covariates == baseline and not any(note.level == "alarm" for note in cohort.notes)


def test_no_acic_covariate_is_left_out(reference_data):
    assert screen_columns(read_table(reference_data / "acic2016/x.csv")) == {}
