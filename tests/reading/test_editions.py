"""The fingerprints here were made by the first release."""

import pandas as pd
import pyreadstat
import pytest

from mosic_core.reading.fingerprint import fingerprint
from mosic_core.reading.reader import read_as_saved, read_table
from mosic_core.settings import Reading
from tests.reading.variants import written

TYPED = (
    b"site,sbp,bp,dx,stay\n"
    + "".join(
        f"{row % 4 + 1},{100 + row} mmHg,{120 + row}/{70 + row},0{380 + row % 3},{20 + row}:30\n" for row in range(12)
    ).encode()
)
HEADED = b"id,Before,,After,\n,SBP,DBP,SBP,DBP\n" + b"1,150,90,140,85\n" * 5 + b"Mean,150,90,140,85\n"
LABELLED = written(
    lambda path: pyreadstat.write_sav(
        pd.DataFrame({"nyha": [1.0, 2, 3, 9], "cigs": [0.0, 5, 9, 98], "stay": [1e3, 2e3, 3e3, 1e5], "seen": 1.38e10}),
        path,
        variable_value_labels={"nyha": {1: "I", 2: "II", 3: "III", 9: "Refused"}, "cigs": {98: "Refused"}},
        variable_format={"stay": "TIME8", "seen": "MOYR8"},
    )
)
FILES = {
    "ab17bacc4d087f6719dd865c022b8483185aca6b533e4d9d9db09c75320d6219": TYPED,
    "cd5927aeefb5106f7c332a2ca4e3246e1d03e7cb5bd1e6b9898ac8f693853a27": HEADED,
    "7d17b0025792525429b2a7faf5910c0bb9ecd070d5d851730a171b70bd2e0dc3": LABELLED,
}


@pytest.mark.parametrize("saved", FILES)
def test_a_study_of_the_first_release_finds_its_table_in_a_file_that_is_now_read_differently(saved):
    table = read_as_saved(FILES[saved], Reading(), saved)
    assert (fingerprint(table.frame), table.reading.edition) == (saved, 1)


def test_a_study_of_today_and_another_file_are_read_as_usual():
    today = fingerprint(read_table(TYPED).frame)
    assert today not in FILES
    for saved in (today, "another cohort's"):
        assert fingerprint(read_as_saved(TYPED, Reading(), saved).frame) == today
