"""One set of small tables, with a stay for each trap. Each is built once under each protocol."""

import pandas as pd
import pytest

from tests.icu.raw import Eicu, counted

NAMELESS, SHARED_CODE, NAMED_OTHER, BRAND, UNIT_CODE, CANCELLED, NO_STOP, TWICE = range(1, 9)
NEVER_ENDED, ENDED, INTUBATED, MUTE, NO_UNIT, PER_MINUTE, APACHE = range(10, 17)
BY_CULTURE, BY_ADMISSION, ANTIBIOTIC_ONLY, SIRS, NO_ORDERS, NO_VENTILATION = range(20, 26)
OLD, AGAIN, TRANSFERRED, STEP_DOWN, UNKNOWN_FATE, HISTORY = range(30, 36)


def drugs(raw):
    raw.steroid(raw.septic(NAMELESS), 8, name=None, drughiclseqno=36875)
    raw.steroid(raw.septic(SHARED_CODE), 8, name=None, drughiclseqno=18084)
    raw.steroid(raw.septic(NAMED_OTHER), 8, name="ASPIRIN", drughiclseqno=18084)
    raw.steroid(raw.septic(BRAND), 8, name="DELTASONE", dose="40 MG", per_day=1, route="PO", drughiclseqno=18084)
    raw.steroid(raw.septic(UNIT_CODE), 8, name="SoluMedrol", dose="125 3", frequency="Once")
    raw.steroid(raw.septic(CANCELLED), 8, drugordercancelled="Yes")
    raw.steroid(raw.septic(NO_STOP), 8, stop=0)
    for stay in (raw.septic(TWICE), TWICE):
        raw.steroid(stay, 8, name="NA", dose="100 mg", per_day=1, drughiclseqno=2866)


def bedside(raw):
    for stay in (NEVER_ENDED, ENDED, INTUBATED):
        raw.septic(stay, icu=72)
        cells = {"airwaytype": "Oral ETT", "ventstartoffset": 60, "ventendoffset": 0, "priorventendoffset": 0}
        raw.at("respiratoryCare", stay, "respcarestatusoffset", 2, **cells)
    raw.at("carePlanGeneral", ENDED, "cplitemoffset", 25, cplgroup="Ventilation", cplitemvalue="Spontaneous - adequate")
    for stay in (INTUBATED, raw.septic(MUTE)):
        raw.measure(stay, 3, eyes=1, verbal=1, motor=3)
    raw.norepinephrine(raw.septic(NO_UNIT), 2, 4, 30, unit="")
    raw.norepinephrine(raw.septic(PER_MINUTE), 2, 4, 16, unit="mcg/min")
    raw.add("apacheApsVar", patientunitstayid=raw.septic(APACHE), wbc=31, meanbp=-1)


def infections(raw):
    for stay in (BY_CULTURE, ANTIBIOTIC_ONLY, SIRS):
        raw.stay(stay)
        raw.order(stay, 2, None, drughiclseqno=4042)
    raw.at("microLab", BY_CULTURE, "culturetakenoffset", 1)
    raw.problem(SIRS, 1, "infectious diseases|systemic/other infections|signs and symptoms of sepsis (SIRS)")
    raw.stay(BY_ADMISSION, apacheadmissiondx="Sepsis, pulmonary")
    raw.order(BY_ADMISSION, 2, "ASPIRIN")
    raw.stay(NO_ORDERS, apacheadmissiondx="Sepsis, pulmonary", site=2)
    for stay in range(BY_CULTURE, NO_VENTILATION):
        raw.measure(stay, 1, creatinine=3)
    raw.septic(NO_VENTILATION, site=3)


def patients(raw):
    raw.septic(OLD, age="> 89")
    raw.septic(AGAIN, patient=OLD)
    raw.septic(TRANSFERRED, patient=OLD, patienthealthsystemstayid=AGAIN, hospitaladmitoffset=-9000)
    raw.septic(STEP_DOWN, unitstaytype="stepdown/other")
    raw.septic(UNKNOWN_FATE, hospital=100, hospitaldischargestatus=None)
    raw.septic(HISTORY)
    for hour, path in ((1, "Pulmonary/COPD/COPD  - severe"), (20, "Gastrointestinal (R)/Cirrhosis/ascites")):
        path = f"notes/Progress Notes/Past History/Organ Systems/{path}"
        raw.at("pastHistory", HISTORY, "pasthistoryoffset", hour, pasthistorypath=path)


@pytest.fixture(scope="module")
def raw():
    tables = Eicu()
    for add in (drugs, bedside, infections, patients):
        add(tables)
    return tables


def test_a_nameless_order_is_known_by_its_code_unless_other_drugs_share_it(built, default):
    assert list(default.steroid[[NAMELESS, SHARED_CODE, NAMED_OTHER]]) == [1, 0, 0]
    assert counted(built, "a code that the treatment shares") == 1


def test_brands_unit_codes_and_a_stop_of_0_are_read_and_a_cancelled_order_is_not(default):
    assert list(default.steroid[[BRAND, UNIT_CODE, NO_STOP, CANCELLED]]) == [1, 1, 1, 0]


def test_an_order_entered_twice_counts_once(built, default):
    assert default.steroid[TWICE] == 0
    assert counted(built, "less than its daily dose") == 1


def test_ventilation_that_ends_at_0_goes_on_until_another_sign_or_discharge(default):
    assert list(default.vent_free_days_7d[[NEVER_ENDED, ENDED]]) == [round(7 - 71 / 24, 2), 6]


def test_a_verbal_score_of_1_means_intubated_only_on_a_ventilator(default, paper):
    assert list(default.gcs[[INTUBATED, MUTE]]) == [5, 5]
    assert list(paper.gcs[[INTUBATED, MUTE]]) == [15, 5]


def test_a_rate_with_no_unit_earns_the_drugs_lowest_score_and_is_counted(built, default):
    assert list(default.sofa_cardiovascular[[NO_UNIT, PER_MINUTE]]) == [3, 4]
    assert counted(built, "norepinephrine with no unit") == 3


def test_apaches_first_day_values_are_no_covariates_by_default(default, paper):
    assert pd.isna(default.wbc[APACHE])
    assert paper.wbc[APACHE] == 31
    assert pd.isna(paper["map"][APACHE])


def test_infection_is_a_diagnosis_of_sepsis_or_an_antibiotic_with_a_culture_or_diagnosis(default):
    assert set(default.index) & {BY_CULTURE, BY_ADMISSION, ANTIBIOTIC_ONLY, SIRS} == {BY_CULTURE, BY_ADMISSION}


def test_a_table_that_a_hospital_does_not_fill_is_not_read_as_no(built, default):
    assert NO_ORDERS not in default.index
    assert pd.isna(default.vent_free_days_7d[NO_VENTILATION])
    assert counted(built, "no record of medication orders") == 1


def test_a_patients_admissions_are_all_kept_under_one_id(built, default):
    assert default.patient_id[OLD] == default.patient_id[AGAIN]
    assert counted(built, "cannot be put in order") == 2
    assert (built.settings.roles.patient_id, built.settings.roles.site) == ("patient_id", "hospital")


def test_later_units_step_down_stays_and_unknown_fates_are_left_out(default):
    assert not {TRANSFERRED, STEP_DOWN, UNKNOWN_FATE} & set(default.index)


def test_an_age_above_89_is_90(default):
    assert default.age[OLD] == 90


def test_history_entered_after_hour_6_is_no_covariate_by_default(default, paper):
    assert (default.elixhauser[HISTORY], paper.elixhauser[HISTORY]) == (3, 3 + 11)


def test_shuffled_rows_in_parquet_give_the_same_cohort(raw, built, tmp_path):
    again = raw.build(tmp_path, ending="parquet", change=lambda name, frame: frame.sample(frac=1, random_state=1))
    assert again.cohort.to_csv() == built.cohort.to_csv()
    assert (again.attrition, again.checks) == (built.attrition, built.checks)
