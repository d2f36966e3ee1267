import csv
import io

import pytest

from mosic_core.reading.reader import read_table
from tests.reading.columns import doubts
from tests.reading.variants import workbook

NAMES = ["id", "sex", "age", "sbp"]
PATIENTS = [[f"P{number}", "FM"[number % 2], 40 + number, 150 - number] for number in range(30)]
VISITS = [[number, 40 + number, 150 - number, 90 - number, 140 - number, 85 - number] for number in range(30)]


def as_text(rows):
    text, width = io.StringIO(), max(map(len, rows))
    csv.writer(text).writerows([*row, *[None] * (width - len(row))] for row in rows)
    return text.getvalue().encode()


@pytest.fixture(params=[as_text, lambda rows: workbook({"Cohort": rows})], ids=["text", "workbook"])
def read(request):
    return lambda rows: read_table(request.param(rows))


@pytest.mark.parametrize(
    "header",
    [
        [["ID", "Age", "Before", None, "After", None], [None, None, "SBP", "DBP", "SBP", "DBP"]],
        [["ID", "Age", "Before", "Before", "After", "After"], [None, None, "SBP", "DBP", "SBP", "DBP"]],
        [[None, None, "Before", None, "After", None], ["ID", "Age", "SBP", "DBP", "SBP", "DBP"]],
        [["Patient", None, "Before", None, "After", None], ["ID", "Age", "SBP", "DBP", "SBP", "DBP"]],
        [["Audit"], [], ["ID", "Age", "Before", None, "After", None], [None, None, "SBP", "DBP", "SBP", "DBP"]],
    ],
)
def test_a_header_on_two_rows_is_joined(read, header):
    frame = read([*header, *VISITS]).frame
    assert list(frame.columns) == ["ID", "Age", "Before SBP", "Before DBP", "After SBP", "After DBP"]
    assert frame.to_numpy().tolist() == VISITS


def test_a_header_may_have_three_rows_or_numbered_visits(read):
    top = ["ID", "Age", "BP", None, None, None]
    frame = read([top, [None, None, "Pre", None, "Post", None], [None, None, *"SDSD"], *VISITS]).frame
    assert (list(frame.columns[1:4]), len(frame)) == (["Age", "BP Pre S", "BP Pre D"], 30)
    frame = read([["ID", "Age", "SBP", None, "DBP", None], [None, None, 1, 2, 1, 2], *VISITS]).frame
    assert (list(frame.columns[1:4]), len(frame)) == (["Age", "SBP 1", "SBP 2"], 30)


def test_groups_above_names_that_need_none_are_a_title(read):
    assert list(read([["Patient", None, "Baseline", None], NAMES, *PATIENTS]).frame.columns) == NAMES


@pytest.mark.parametrize("header", [[None, "sex", None, "sbp"], ["id", None, None, "sbp"], [None, "sex", None, None]])
def test_a_half_blank_header_does_not_cost_the_first_patient(read, header):
    frame = read([header, *PATIENTS]).frame
    assert frame.to_numpy().tolist() == PATIENTS
    assert list(frame.columns) == [name or f"column_{place}" for place, name in enumerate(header, start=1)]


def test_a_row_of_units_gives_the_units(read):
    table = read([NAMES, [None, None, "years", "(mmHg)"], *PATIENTS])
    assert (table.units, len(table.frame)) == ({"age": "years", "sbp": "mmHg"}, 30)


@pytest.mark.parametrize(
    "summary",
    [
        [[], ["Mean", None, 54.5, 135.5], ["SD", None, 8.8, 8.8]],
        [["Average", None, 54.5, 135.5]],
        [["N", 30, 30, 30], ["Median", None, 54.5, 135.5], ["Min", None, 40, 121], ["Max", None, 69, 150]],
        [["Mean (SD)", None, "54.5 (8.8)", "135.5 (8.8)"], [], ["Source: the ward's own records"]],
        [[None, "Mean:", 54.5, "#DIV/0!"]],
        [[], [None, None, 54.5, 135.5]],
        [["count", None, 30, 30], ["mean", None, 54.5, 135.5], ["std", None, 8.8, 8.8], ["25%", None, 47, 128]],
    ],
)
def test_summary_rows_are_not_patients(read, summary):
    table = read([NAMES, *PATIENTS, *summary])
    assert table.frame.to_numpy().tolist() == PATIENTS and "Skipped" in doubts(table)


def test_subtotals_between_groups_are_not_patients(read):
    rows = [NAMES, *PATIENTS[:9], ["Ward A mean", None, 44, 146], *PATIENTS[9:], ["Subtotal", None, 1239, 2751]]
    assert read(rows).frame.to_numpy().tolist() == PATIENTS


@pytest.mark.parametrize("last", [["Max", None, 50, 120], ["N", None, 50, 120], [None, None, 50, 120]])
def test_a_last_patient_who_resembles_a_summary_is_kept(read, last):
    assert len(read([NAMES, *PATIENTS, last]).frame) == 31


def test_total_can_be_an_operation_in_any_row(read):
    rows = [["Total" if number % 10 == 9 else "Partial", 40 + number, 150] for number in range(30)]
    assert len(read([["surgery", "age", "sbp"], *rows]).frame) == 30


@pytest.mark.parametrize("titles", [("Mittelwert", "StdAbw"), ("Moyenne", "Écart-type"), ("平均", "標準偏差")])
def test_a_mean_and_a_deviation_in_another_language_are_no_patients(titles):
    rows = [f"{40 + row},{row % 2},{20 + row / 2}" for row in range(30)]
    text = "\n".join(["age,arm,bmi", *rows, f"{titles[0]},0.5,27.3", f"{titles[1]},0.51,4.4"])
    assert read_table(text.encode()).frame["age"].tolist() == list(range(40, 70))
