import numpy as np
import pandas as pd
import pytest

from mosic_core.reading.glossary import Glossary, Term
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of
from mosic_core.settings import ColumnSetting, Reading
from tests.reading.columns import doubts, table_of, values

NUMBERS = list(range(60, 100))


@pytest.mark.parametrize(
    ("form", "unit"),
    [
        ("{} mmHg", "mmHg"),
        ("{}mmhg", "mmHg"),
        ("{} mm Hg", "mmHg"),
        ("{} yrs", "years"),
        ("{}y", "years"),
        ("{} years old", "years"),
        ("{} umol/l", "µmol/L"),
        ("{} kg/m²", "kg/m²"),
        ("{} mL/min/1.73 m2", "mL/min/1.73 m2"),
        ("{} x10^9/L", "×10⁹/L"),
        ("{}/min", "/min"),
        ("{} °F", "°F"),
        ("{} L", "L"),
        ("{} h", "h"),
        ("{} (kg)", "kg"),
        ("{}%", "%"),
        ("{} cigarettes", "cigarettes"),
        ("{}歳", "歳"),
        ("{}次/分", "次/分"),
        ("{} мм рт. ст.", "мм рт. ст."),
        ("{} mmol/L [ref 50 - 120]", "mmol/L"),
    ],
)
def test_a_number_with_a_unit_is_a_number_and_keeps_the_unit(form, unit):
    table = table_of("x", [*map(form.format, NUMBERS), "NA"])
    assert (values(table.frame["x"]), table.units, doubts(table)) == ([*NUMBERS, None], {"x": unit}, "")


@pytest.mark.parametrize(
    "form",
    [
        *("{} H", "{}H", "{} L", "{} (H)", "{} [LL]", "{}*", "{} ↑", "H {}", "{} high", "(H) {}", "{} ++", "{} erhöht"),
        *("{} (haemolysed)", "{} (50-120) H", "approx. {}"),
    ],
)
def test_a_laboratorys_flag_is_dropped(form):
    table = table_of("x", [form.format(number) if number % 3 else number for number in NUMBERS])
    assert (values(table.frame["x"]), table.units, doubts(table)) == (NUMBERS, {}, "")


def test_a_flag_a_unit_a_bound_and_a_decimal_comma_can_share_a_cell():
    table = table_of("x", ["2,4 mmol/L H", "<0,5 mmol/l (L)", "1,1 mmol/L", "12,0 MMOL/L*"])
    assert (values(table.frame["x"]), table.units["x"]) == ([2.4, 0.4, 1.1, 12], "mmol/L")


@pytest.mark.parametrize(
    ("name", "usual", "other", "expected"),
    [
        ("weight", "kg", "154 lb", 69.853),
        ("height", "cm", "1.7 m", 170),
        ("height", "cm", "5'10\"", 177.8),
        ("height", "cm", "5 ft 10 in", 177.8),
        ("age", "years", "18 months", 1.5),
        ("delay", "min", "2 h", 120),
        ("delay", "h", "2h 30m", 2.5),
        ("temperature", "°C", "98.6 F", 37),
        ("temperature", "°F", "37 °C", 98.6),
        ("pao2", "mmHg", "10 kPa", 75.006),
        ("hb", "g/L", "13.5 g/dL", 135),
        ("urine", "mL", "1.5 L", 1500),
        ("creatinine", "µmol/L", "1 mg/dL", 88.4),
        ("glucose", "mg/dL", "5.55 mmol/L", 100),
        ("sodium", "mmol/L", "140 mEq/L", 140),
    ],
)
def test_mixed_units_are_converted_to_the_commonest_with_a_warning(name, usual, other, expected):
    table = table_of(name, [*(f"{number} {usual}" for number in NUMBERS), other])
    np.testing.assert_allclose(table.frame[name], [*NUMBERS, expected], rtol=2e-4)
    assert table.units[name] == usual and "converted" in doubts(table)


def test_units_that_cannot_be_converted_are_never_merged():
    cells = [f"{number} {'nmol/L' if number % 4 else 'ng/mL'}" for number in NUMBERS]
    table = table_of("marker", cells)
    assert values(table.frame["marker"]) == [number if number % 4 else None for number in NUMBERS]
    assert values(table.frame["marker (ng/mL)"]) == [None if number % 4 else number for number in NUMBERS]
    assert "cannot be converted" in doubts(table) and table.parts == {"marker": ("marker", "marker (ng/mL)")}


def test_a_unit_on_only_the_odd_values_is_doubted_unless_the_header_has_the_usual_one():
    cells = [*NUMBERS, "176 lb", "198 lb"]
    assert "without a unit" in doubts(table_of("weight", cells))
    assert table_of("Weight (kg)", cells).frame.iloc[-1, 1] == pytest.approx(89.81, abs=0.01)


def test_a_missing_code_is_found_before_its_unit_is_converted():
    table = table_of("x", [*(f"{number} kg" for number in NUMBERS), "999 lb"], Reading(missing=("999",)))
    assert values(table.frame["x"]) == [*NUMBERS, None]


@pytest.mark.parametrize(
    "cells",
    [
        ["5 mg", "10 mg", "20 mg", "Placebo"],
        ["5 mg", "10 mg"],
        ["1st", "2nd", "3rd", "4th", "5th", "6th", "7th", "8th"],
        [f"{bed}{bay}" for bed in range(1, 9) for bay in "CDH"],
        [f"{age}-{age + 4} years" for age in range(20, 80, 5)],
        ["1 low", "2 medium", "3 high"],
        ["20/20", "20/40", "20/60", "20/70", "20/80", "20/100", "20/200", "20/400"],
        ["0/0", "0/1", "1/1"],
        ["under 40", "40-49", "50-59", "60-69", "70-79", "80-89", "90 and over"],
        [f"Ward {number}" for number in range(1, 30)],
        ["1:10", "1:20", "1:40"],
        ["3+3", "3+4", "4+3", "4+4"],
        [f"{month:02}/{year}" for month in range(1, 13) for year in (19, 20, 21)],
    ],
)
def test_arms_bands_beds_and_ratios_stay_categories(cells):
    table = table_of("x", cells * 10)
    assert (values(table.frame["x"]), table.units) == (cells * 10, {})


@pytest.mark.parametrize(
    ("heading", "label", "unit"),
    [
        ("SBP (mmHg)", "SBP", "mmHg"),
        ("Lactate [mmol/l]", "Lactate", "mmol/L"),
        ("Weight, kg", "Weight", "kg"),
        ("Age (in years)", "Age", "years"),
        ("Sex (M/F)", None, None),
        ("Grip (L)", None, None),
        ("Pain (0-10)", None, None),
        ("Death (30 days)", None, None),
    ],
)
def test_a_header_gives_a_label_and_a_unit_and_stays_the_name(heading, label, unit):
    table = table_of(heading, NUMBERS)
    assert (table.labels.get(heading), table.units.get(heading), table.frame.columns[1]) == (label, unit, heading)


@pytest.mark.parametrize(
    ("name", "form", "parts"),
    [
        ("bp", "{}/{}", ("bp_systolic", "bp_diastolic")),
        ("x", "{} / {} mmHg", ("x_systolic", "x_diastolic")),
        ("NIBP", "{}/{} (93)", ("NIBP_systolic", "NIBP_diastolic")),
        ("Blood pressure (mmHg)", "{}-{}", ("Blood pressure_systolic", "Blood pressure_diastolic")),
        ("SBP/DBP", "{}/{}", ("SBP", "DBP")),
        ("x", "{}x{}", ("x_systolic", "x_diastolic")),
        ("x", "BP {}mmHg/{}mmHg", ("x_systolic", "x_diastolic")),
        ("art", "{}/{}/93", ("art_systolic", "art_diastolic")),
    ],
)
def test_a_blood_pressure_is_two_numbers(name, form, parts):
    table = table_of(name, [*(form.format(number + 55, number) for number in NUMBERS), "", "refused"])
    assert table.parts == {name: parts} and table.units == dict.fromkeys(parts, "mmHg")
    assert values(table.frame[parts[0]]) == [*(number + 55 for number in NUMBERS), None, None]
    assert values(table.frame[parts[1]]) == [*NUMBERS, None, None]
    assert '"refused"' in doubts(table)
    assert [(term.source, term.part) for term in table.glossary.terms] == [(name, 0), (name, 1)]


def test_a_pressure_taken_by_palpation_gives_its_systolic():
    table = table_of("bp", [*(f"{number + 55}/{number}" for number in NUMBERS), "85/P", "110"])
    assert (table.frame.iloc[-2:, 1].tolist(), values(table.frame["bp_diastolic"])[-2:]) == ([85, 110], [None, None])


def test_a_bound_in_words_is_a_bound():
    table = table_of("x", [*NUMBERS, "less than 5", "Over 100", "120 or more"])
    assert (values(table.frame["x"])[-3:], table.units, doubts(table)) == ([4, 101, 120], {}, "")


def test_a_part_never_replaces_a_column_of_the_file():
    frame = read_table(b"bp,bp_systolic\n120/80,1\n130/85,2\n").frame
    assert frame.to_dict("list") == {"bp_systolic_2": [120, 130], "bp_diastolic": [80, 85], "bp_systolic": [1, 2]}


def test_a_score_out_of_a_maximum_is_one_number_and_gestation_is_weeks():
    assert values(table_of("gcs", [f"{score}/15" for score in range(3, 16)]).frame["gcs"]) == list(range(3, 16))
    weeks = table_of("ga", [f"{week}+{day}" for week in (38, 39) for day in range(7)])
    np.testing.assert_allclose(weeks.frame["ga"], 38 + np.arange(14) / 7, atol=1e-4)


def test_the_user_can_keep_amounts_and_pairs_as_categories():
    for cells in ([f"{number} mg" for number in NUMBERS], [f"{number + 55}/{number}" for number in NUMBERS]):
        assert kind_of(table_of("x", cells, Reading(categorical=("X",))).frame["x"]) == "category"


def test_a_given_unit_that_the_cells_contradict_is_doubted():
    reading = Reading(columns=(ColumnSetting(name="x", unit="kg"),))
    assert "not converted" in doubts(table_of("x", [f"{number} lb" for number in NUMBERS], reading))


def test_one_new_patient_is_read_with_the_rules_names_parts_and_units():
    def read(name, cell, needed, unit=None):
        glossary = Glossary(terms=(Term(column=needed, unit=unit),))
        table = table_of(name, [cell], kinds={needed: "number"}, glossary=glossary)
        return table.frame[needed][0], doubts(table)

    assert read("BP", "60/30", "bp_diastolic", "mmHg") == (30, "")
    assert read("Heart Rate", "80 bpm", "heart_rate") == (80, "")
    assert read("lactate", "4.6 H", "lactate") == (4.6, "")
    assert read("lactate", "0.4 L", "lactate", "mmol/L") == (0.4, "")
    value, doubt = read("creatinine", "176.8 µmol/L", "creatinine", "mg/dL")
    assert value == pytest.approx(2, abs=1e-3) and "converted" in doubt
    assert "made with nmol/L" in read("marker", "5 ng/mL", "marker", "nmol/L")[1]


def test_measurements_that_were_saved_as_a_factor_are_numbers_but_a_factor_of_codes_is_not():
    source = pd.DataFrame({"crp": ["<5", *map(str, NUMBERS[1:])], "team": [*map(str, NUMBERS)]}, dtype="category")
    frame = read_table(source).frame
    assert (values(frame["crp"]), kind_of(frame["team"])) == ([4, *NUMBERS[1:]], "category")
