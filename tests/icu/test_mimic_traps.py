"""One set of small tables, with a stay for each trap. Each is built once under each protocol."""

import pandas as pd
import pytest

from tests.icu.raw import Mimic, by_stay, changed, counted

INTUBATED, CARRIED, NO_ADMISSION, VENOUS, IMPLAUSIBLE, UNITS, PRESSOR = range(1, 8)
BRAND, LOCAL, BACKWARDS, AS_NEEDED, SMALL, MISSPELT, NO_DOSE, EARLIER, BRIEF = range(10, 19)
NOT_GIVEN, GIVEN, NO_EMAR, UNORDERED = range(20, 24)
DATE_INSIDE, DATE_OUTSIDE, DATE_ON_EDGE, DIED_EARLY, LEFT_EARLY, VENTILATED = range(30, 36)
FIRST, READMITTED, CODED_SEPSIS, AFTER_CODED, WAS_SEPTIC, AFTER_SEPTIC, FIRST_STAY, SECOND_STAY, CHILD, OLD = range(
    40, 50
)
NO_CULTURE, LATE_CULTURE, DATED_CULTURE, NO_FAILURE, LATE_SEPSIS = range(50, 55)
HYDROCORTISONE = "Hydrocortisone Na Succ."


def measurements(raw):
    raw.measure(raw.septic(INTUBATED), 2, eyes=1, motor=2)
    raw.chart(INTUBATED, 2, 223900, 1, text="No Response-ETT")
    raw.measure(raw.septic(CARRIED), 1, eyes=3, verbal=4, motor=6)
    raw.measure(CARRIED, 3, motor=4)
    raw.lab(raw.septic(NO_ADMISSION), -3, 51265, 45, "K/uL", hadm_id=None)
    raw.lab(raw.septic(VENOUS), 2, 50821, 35, "mm Hg", specimen="VEN.")
    raw.lab(VENOUS, 2, 50813, 4, "mmol/L", specimen="VEN.")
    raw.measure(VENOUS, 3, pao2=90, lactate=2)
    for value in (-23, 801, 72):
        raw.measure(raw.septic(IMPLAUSIBLE) if value < 0 else IMPLAUSIBLE, 2, map=value)
    raw.chart(raw.septic(UNITS), 2, 223761, 102.2, "°F")
    raw.lab(UNITS, 2, 50813, 36, "mg/dL")
    raw.lab(UNITS, 2, 51301, 14000, "cells")
    raw.norepinephrine(raw.septic(PRESSOR), -40, 30, 16, "mcg/min")


def drugs(raw):
    raw.steroid(raw.septic(BRAND), 8, name="Solu-Medrol", dose="32 mg", per_day=1)
    raw.steroid(raw.septic(LOCAL), 8, name="Dexamethasone", route="BOTH EYES")
    raw.steroid(LOCAL, 8, name="Hydrocortisone Cream 2.5%", route="TP")
    raw.steroid(LOCAL, -20, name="Hydrocortisone", route="PR")
    raw.steroid(LOCAL, 8, name="Dexamethasone Ophthalmic Soln", route="LEFT EAR")
    raw.steroid(raw.septic(BACKWARDS), 8, dose="200 mg", stop=7)
    raw.steroid(raw.septic(AS_NEEDED), 8, dose="200 mg", per_day=0)
    raw.steroid(raw.septic(SMALL), 8, name="PredniSONE", dose="39 mg", per_day=1, route="PO")
    raw.steroid(raw.septic(MISSPELT), 8, name="Dexamathazone")
    raw.steroid(raw.septic(NO_DOSE), 8, dose="1 VIAL")
    raw.steroid(raw.septic(EARLIER), -11, name="PredniSONE", dose="5 mg", route="PO")
    raw.steroid(raw.septic(BRIEF), 8, stop=15)
    for stay in (NOT_GIVEN, GIVEN, NO_EMAR):
        raw.steroid(raw.septic(stay), 8)
    raw.give(NOT_GIVEN, 8.5, HYDROCORTISONE, 50, event="Not Given")
    raw.give(GIVEN, 8.5, HYDROCORTISONE, 50)
    raw.give(raw.septic(UNORDERED), 9, "Dexamethasone", 4, 4)


def fates(raw):
    # Admission is at 08:00, so day 7 ends at 08:00 on the eighth date.
    for stay, dod in ((DATE_INSIDE, 150), (DATE_OUTSIDE, 200), (DATE_ON_EDGE, 165)):
        raw.septic(stay, icu=30, hospital=48, dod=dod)
    raw.septic(DIED_EARLY, death=10)
    raw.septic(LEFT_EARLY, icu=10)
    raw.ventilate(raw.septic(VENTILATED), 0, 36)


def histories(raw):
    raw.stay(FIRST)
    raw.diagnose(FIRST, "4280", "49121", version=9)
    raw.septic(READMITTED, patient=FIRST, day=400)
    raw.diagnose(READMITTED, "K7460", "C787", "C189")
    raw.stay(CODED_SEPSIS)
    raw.diagnose(CODED_SEPSIS, "A419")
    raw.septic(AFTER_CODED, patient=CODED_SEPSIS, day=100)
    raw.stay(WAS_SEPTIC, icu=200)
    raw.measure(WAS_SEPTIC, 150, creatinine=3)
    raw.culture(WAS_SEPTIC, 149)
    raw.order(WAS_SEPTIC, 150, "CefePIME", stop=190)
    raw.septic(AFTER_SEPTIC, patient=WAS_SEPTIC, day=100)
    raw.stay(FIRST_STAY)
    raw.septic(SECOND_STAY, patient=FIRST_STAY, admission=FIRST_STAY, day=6)
    raw.septic(CHILD, age=17)
    raw.septic(OLD, age=91)


def infections(raw):
    for stay, creatinine in ((NO_CULTURE, 3), (LATE_CULTURE, 3), (DATED_CULTURE, 3), (NO_FAILURE, 1.5)):
        raw.stay(stay)
        raw.measure(stay, 1, creatinine=creatinine)
        raw.order(stay, 2, "Piperacillin-Tazobactam")
    raw.culture(LATE_CULTURE, 27)
    raw.culture(NO_FAILURE, 1)
    raw.add("microbiologyevents", **raw.ids(DATED_CULTURE), chartdate=raw.time(DATED_CULTURE, 0)[:10])
    raw.stay(LATE_SEPSIS)
    raw.infect(LATE_SEPSIS, 1)
    raw.measure(LATE_SEPSIS, 12, creatinine=3)


@pytest.fixture(scope="module")
def raw():
    tables = Mimic()
    for add in (measurements, drugs, fates, histories, infections):
        add(tables)
    return tables


def test_an_intubated_patients_gcs_is_the_protocols_choice(default, paper):
    assert list(default.loc[INTUBATED, ["gcs", "sofa_cns"]]) == [4, 4]
    assert list(paper.loc[INTUBATED, ["gcs", "sofa_cns"]]) == [15, 0]


def test_a_part_of_the_gcs_is_carried_forward(default):
    assert default.gcs[CARRIED] == 3 + 4 + 4


def test_a_result_with_no_admission_is_found_by_patient_and_time(default):
    assert list(default.loc[NO_ADMISSION, ["platelets", "sofa_coagulation"]]) == [45, 3]


def test_a_venous_gas_gives_no_pao2_and_gives_lactate_only_by_default(default, paper):
    assert list(default.loc[VENOUS, ["pao2", "lactate"]]) == [90, 4]
    assert paper.lactate[VENOUS] == 2


def test_implausible_values_are_left_out_and_counted(built, default):
    assert default["map"][IMPLAUSIBLE] == 72
    assert counted(built, "mean arterial pressure outside") == 2


def test_a_known_unit_is_converted_and_an_unknown_one_is_counted(built, default):
    assert list(default.loc[UNITS, ["temperature", "lactate"]]) == [39, 4]
    assert pd.isna(default.wbc[UNITS])
    assert counted(built, '("cells")') == 1


def test_an_infusion_begun_before_the_window_counts_at_its_rate_per_kg(default):
    assert default.sofa_cardiovascular[PRESSOR] == 4


def test_treatment_is_160_mg_a_day_by_a_systemic_route(built, default):
    assert list(default.steroid[[BRAND, SMALL, BRIEF, LOCAL]]) == [1, 0, 0, 0]
    assert counted(built, "local route") == 4


def test_an_order_that_stops_before_it_starts_or_is_as_needed_is_no_treatment(built, default):
    assert list(default.steroid[[BACKWARDS, AS_NEEDED]]) == [0, 0]
    assert counted(built, "stop before they start") == 1


def test_a_misspelt_drug_is_named_in_a_warning(built):
    assert any("dexamathazone" in text for text in built.warnings)


def test_a_patient_whose_dose_cannot_be_read_is_in_neither_arm(built, default):
    assert NO_DOSE not in default.index
    assert built.attrition[-1].step == "With a dose that can be read"


def test_any_earlier_steroid_excludes(default, paper):
    assert EARLIER not in default.index
    assert EARLIER not in paper.index


def test_emar_overrules_an_order_only_where_it_covers_the_stay(built, default):
    assert list(default.steroid[[NOT_GIVEN, GIVEN, NO_EMAR, UNORDERED]]) == [0, 1, 1, 1]
    assert counted(built, "not given") == 1


def test_orders_can_be_taken_at_their_word(raw, tmp_path):
    protocol = changed("sepsis-steroids", treatment={"confirm_orders": False}, outcome={"after_discharge": False})
    cohort = by_stay(raw.build(tmp_path, protocol))
    assert cohort.steroid[NOT_GIVEN] == 1
    assert cohort.death_7d[DATE_INSIDE] == 0


def test_a_date_of_death_is_taken_as_noon_and_a_doubtful_one_is_counted(built, default):
    assert list(default.death_7d[[DATE_INSIDE, DATE_OUTSIDE, DATE_ON_EDGE]]) == [1, 0, 0]
    assert counted(built, "a date but no time") == 1


def test_only_the_default_leaves_out_early_deaths_and_discharges(default, paper):
    assert not {DIED_EARLY, LEFT_EARLY} & set(default.index)
    assert list(paper.death_7d[[DIED_EARLY, LEFT_EARLY]]) == [1, 0]


def test_ventilation_free_days_are_what_is_left_of_seven_and_none_for_the_dead(default):
    assert list(default.vent_free_days_7d[[VENTILATED, BRAND, DATE_INSIDE]]) == [5.5, 7, 0]


def test_diagnoses_coded_after_discharge_are_no_covariates_by_default(default, paper):
    names = ["elixhauser", "chronic_lung_disease", "liver_disease"]
    assert list(default.loc[READMITTED, names]) == [7 + 3, 1, 0]
    assert list(paper.loc[READMITTED, names]) == [11 + 12, 0, 1]  # the metastasis absorbs the tumour
    assert pd.isna(default.elixhauser[BRAND])


def test_earlier_sepsis_later_stays_and_children_are_left_out(paper):
    assert not {AFTER_CODED, AFTER_SEPTIC, SECOND_STAY, CHILD} & set(paper.index)


def test_age_is_at_admission_and_at_most_90(default):
    assert list(default.age[[READMITTED, OLD]]) == [61, 90]


def test_sepsis_needs_an_antibiotic_a_culture_near_it_and_two_points_in_time(default, paper):
    assert set(paper.index) & set(range(NO_CULTURE, LATE_SEPSIS + 1)) == {DATED_CULTURE, LATE_SEPSIS}
    assert LATE_SEPSIS not in default.index


@pytest.mark.parametrize("ending", ["csv.gz", "parquet"])
def test_shuffled_rows_in_another_format_and_letter_case_give_the_same_cohort(raw, built, tmp_path, ending):
    def shuffled(name, frame):
        return frame.sample(frac=1, random_state=1).iloc[:, ::-1].rename(columns=str.upper)

    again = raw.build(tmp_path, ending=ending, change=shuffled)
    assert again.cohort.to_csv() == built.cohort.to_csv()
    assert (again.attrition, again.checks) == (built.attrition, built.checks)
