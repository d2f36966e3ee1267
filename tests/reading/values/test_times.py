import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of
from mosic_core.settings import Reading
from tests.reading.columns import doubts, table_of, values
from tests.reading.variants import written

DAY = datetime.date(2021, 7, 1)
SAS_DAY, SPSS_DAY = (DAY - datetime.date(1960, 1, 1)).days, (DAY - datetime.date(1582, 10, 14)).days * 86_400
SAS_DATES = "DATE9. MONYY7. YYQ6. YEAR4. JULIAN7. WORDDATE18. MMDDYY10. YYMON7. E8601DA10. NLDATE20. EURDFDD10."
DATES = {
    pyreadstat.write_xport: dict.fromkeys(SAS_DATES.split(), SAS_DAY)
    | dict.fromkeys(["DATETIME20.", "DTMONYY7.", "DTDATE9.", "E8601DZ25."], SAS_DAY * 86_400),
    pyreadstat.write_sav: dict.fromkeys(["DATE11", "ADATE10", "MOYR8", "QYR8", "WKYR10", "DATETIME20"], SPSS_DAY),
    pyreadstat.write_dta: {"%td": SAS_DAY, "%tdMon_CCYY": SAS_DAY, "%-td": SAS_DAY, "%tm": 738, "%tq": 246, "%th": 123}
    | dict.fromkeys(["%tc", "%tcDDmonCCYY_HH:MM"], SAS_DAY * 86_400_000),
}
HOURS = [0.5, 5, 30]


def formatted(write, columns):
    frame = pd.DataFrame({f"c{place}": numbers for place, numbers in enumerate(columns.values())}, dtype=float)
    return written(lambda path: write(frame, path, variable_format=dict(zip(frame, columns, strict=True))))


@pytest.mark.parametrize("write", DATES)
def test_every_date_format_is_a_date_and_an_impossible_one_is_missing(write):
    content = formatted(write, {display: [number, np.nan, 1e17] for display, number in DATES[write].items()})
    table = read_table(content)
    assert table.dates == tuple(table.frame.columns)
    assert [values(column) for _, column in table.frame.items()] == [["2021-07-01", None, None]] * len(DATES[write])
    assert "1 impossible date, read as missing (first in row 3)" in doubts(table)


def test_a_rule_that_took_a_date_for_a_number_still_gets_the_number():
    table = read_table(formatted(pyreadstat.write_xport, {"MONYY7.": [SAS_DAY]}), kinds={"c0": "number"})
    assert (values(table.frame["c0"]), table.dates) == ([SAS_DAY], ())


@pytest.mark.parametrize(
    ("write", "displays", "per_hour"),
    [
        (pyreadstat.write_sav, ["TIME8", "DTIME11"], 3600),
        (pyreadstat.write_xport, ["TIME8.", "HHMM5."], 3600),
        (pyreadstat.write_dta, ["%tcHH:MM:SS", "%tcHH:MM"], 3_600_000),
    ],
)
def test_a_stored_duration_is_hours_even_past_a_day(write, displays, per_hour):
    table = read_table(formatted(write, dict.fromkeys(displays, np.multiply(HOURS, per_hour))))
    assert table.frame.to_dict("list") == {"c0": HOURS, "c1": HOURS}
    assert (table.units, table.dates) == ({"c0": "h", "c1": "h"}, ())


def test_a_workbooks_durations_are_hours_and_its_times_of_day_are_not():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["elapsed", "wrapped", "short", "arrival"])
    for row, hours in enumerate(HOURS, start=2):
        for column, (value, display) in enumerate([(hours, "[h]:mm"), (hours, "h:mm"), *[(hours / 10, "h:mm")] * 2], 1):
            book.active.cell(row, column, value / 24).number_format = display
    book.save(content)
    table = read_table(content.getvalue())
    np.testing.assert_allclose(table.frame.iloc[:, :3].T, [HOURS, HOURS, np.divide(HOURS, 10)])
    assert (set(table.units.values()), table.dates) == ({"h"}, ("arrival",))


@pytest.mark.parametrize(
    ("name", "cells", "is_doubtful"),
    [
        ("x", ["00:30:00", "05:00:00", "30:00:00"], False),
        ("x", ["0 days 00:30:00", "5:00:00", "1 day, 6:00:00"], False),
        ("delay", ["0:30", "5:00", "30:00"], True),
    ],
)
def test_a_written_duration_is_hours(name, cells, is_doubtful):
    table = table_of(name, cells)
    assert (values(table.frame[name]), table.units, bool(doubts(table))) == (HOURS, {name: "h"}, is_doubtful)


def test_a_written_time_of_day_is_no_duration():
    assert kind_of(table_of("x", ["08:30", "14:00", "23:59"]).frame["x"]) == "category"


@pytest.mark.parametrize(
    ("name", "first", "step", "is_date"),
    [
        ("admitted", 44_200, 7, True),
        ("x", 44_200, 7, True),
        ("discharge", 44_200.25, 7.1, True),
        ("enrolled", 21_000, 7, True),
        ("intime", 1_600_000_000, 90_000, True),
        ("born", 12_000, 300, True),
        ("income", 44_200, 7, False),
        ("admission_cost", 44_200, 7, False),
        ("age_at_diagnosis", 21_000, 7, False),
        ("birth", 2500, 30, False),
        ("x", 20_000, 1500, False),
    ],
)
def test_dates_that_lost_their_format_are_marked_and_amounts_are_not(name, first, step, is_date):
    numbers = (first + step * np.arange(50)).tolist()
    assert table_of(name, numbers).dates == ((name,) if is_date else ())
    assert table_of(name, numbers, Reading(numeric=(name,))).dates == ()
