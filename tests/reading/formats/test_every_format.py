import datetime
import gzip
import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata

from mosic_core.cohort.build import build_cohort
from mosic_core.errors import InputError
from mosic_core.reading import capacity
from mosic_core.reading.reader import list_sheets, read_table
from mosic_core.settings import Reading, Roles
from tests.reading.variants import sample_cohort, variants, workbook, written

ROLES = Roles(treatment="arm", treated="steroid", outcome="died", better="lower")
VARIANTS = {name: (content, reading) for name, content, reading in variants(sample_cohort())}
# No Python library writes SAS's own formats, so these two hold the same cohort as written by ReadStat.
VARIANTS |= {path.name: (path.read_bytes(), Reading()) for path in sorted((Path(__file__).parent / "sas").iterdir())}


@pytest.fixture(scope="module")
def clean():
    return build_cohort(read_table(sample_cohort()), ROLES)


def test_a_dataframe_keeps_its_exact_values(clean):
    source = sample_cohort()
    pd.testing.assert_frame_equal(clean.frame.astype(source.dtypes), source, check_exact=True)


@pytest.mark.parametrize("name", VARIANTS)
def test_every_format_and_text_variant_gives_the_same_values_and_fingerprint(name, clean):
    content, reading = VARIANTS[name]
    table = read_table(content, reading, name=name)
    pd.testing.assert_frame_equal(table.frame, clean.frame, check_exact=True)
    assert build_cohort(table, ROLES).fingerprint == clean.fingerprint


def test_sas_codes_without_their_catalogue_stay_numbers_and_say_where_the_labels_are():
    with zipfile.ZipFile(io.BytesIO(VARIANTS["simulated_with_catalogue.zip"][0])) as archive:
        table = read_table(archive.read("simulated.sas7bdat"))
    assert set(table.frame["sex"]) == {1, 2} and table.labels == {"age": "Age in years"}
    (warning,) = [note.text for note in table.notes if note.level == "warning"]
    assert '"sex"' in warning and ".sas7bcat" in warning


def test_the_fingerprint_changes_with_the_last_bit_of_one_value(clean):
    source = sample_cohort()
    source.loc[7, "ph"] = np.nextafter(source.loc[7, "ph"], 9)
    assert build_cohort(read_table(source), ROLES).fingerprint != clean.fingerprint


@pytest.mark.parametrize(
    "name", ["cohort.parquet", "one_sheet.xlsx", "labelled.dta", "labelled.sav", "factors.rds", "cohort.xpt"]
)
def test_a_file_cut_short_is_refused(name):
    content = VARIANTS[name][0]
    with pytest.raises(InputError, match="damaged"):
        read_table(content[: len(content) // 2 + 1], name=name)


def test_an_spss_file_whose_labels_point_to_no_column_is_refused_rather_than_crashing():
    frame, labels = pd.DataFrame({"sex": [1.0, 2.0]}), {"sex": {1: "Male", 2: "Female"}}
    content = written(lambda path: pyreadstat.write_sav(frame, path, variable_value_labels=labels))
    with pytest.raises(InputError, match="damaged"):
        read_table(content.replace(struct.pack("<3i", 4, 1, 1), struct.pack("<3i", 4, 1, 200)))


def test_the_content_decides_the_format_and_the_name_has_no_folder(tmp_path):
    path = tmp_path / "Simulated trial.csv"
    path.write_bytes(VARIANTS["one_sheet.xlsx"][0])
    table = read_table(path)
    assert (table.name, table.simulated, len(table.frame)) == ("Simulated trial.csv", True, 200)
    upload = read_table(b"a,b\n1,2\n", name=r"C:\Patients\trial.csv")
    assert (upload.name, upload.simulated) == ("trial.csv", False)


def test_an_absent_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)


def test_several_sheets_with_data_need_a_choice():
    rows = [["age", "sex"], [50, "F"]]
    content = workbook({"2023": rows, "2024": [*rows, [60, "M"]], "Blank": [], "Lists": rows}, hidden=("Lists",))
    assert list_sheets(content) == ["2023", "2024"]
    assert list_sheets(b"a,b\n1,2\n") == []
    with pytest.raises(InputError, match=r'"2023", "2024".*--sheet'):
        read_table(content)
    with pytest.raises(InputError, match='no sheet "2025"'):
        read_table(content, Reading(sheet="2025"))
    assert read_table(content, Reading(sheet="2024")).frame["age"].tolist() == [50, 60]


def test_several_r_data_frames_need_a_choice():
    frames = {"first": pd.DataFrame({"age": [1.0]}), "second": pd.DataFrame({"age": pd.array([2, None], "Int32")})}
    content = written(lambda path: rdata.write_rda(path, frames))
    assert list_sheets(content) == ["first", "second"]
    with pytest.raises(InputError, match="--sheet"):
        read_table(content)
    np.testing.assert_array_equal(read_table(content, Reading(sheet="second")).frame["age"], [2, np.nan])


def test_a_stored_number_is_not_reread_by_the_decimal_commas_typed_beside_it():
    rows = [["dose", "given", "day"], [1.234, True, datetime.datetime(2024, 1, 2)], ["2,5", False, "#N/A"]]
    frame = read_table(workbook({"Cohort": rows})).frame
    assert frame["dose"].tolist() == [1.234, 2.5]
    assert frame["given"].tolist() == ["True", "False"]
    assert frame["day"].cat.categories.tolist() == ["2024-01-02"]


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_and_variable_labels_are_used(write):
    frame = pd.DataFrame({"sex": [1.0, 2, 2, 9], "age": [50.0, 61, 72, 999]})
    values = {"sex": {1: "Male", 2: "Female", 9: "Not asked"}, "age": {999: "Unknown"}}
    content = written(
        lambda path: write(frame, path, column_labels=["Sex", "Age, years"], variable_value_labels=values)
    )
    table = read_table(content, Reading(missing=("9",)))
    assert table.labels == {"sex": "Sex", "age": "Age, years"}
    assert table.frame["sex"].dropna().tolist() == ["Male", "Female", "Female"]
    np.testing.assert_array_equal(table.frame["age"], [50, 61, 72, np.nan])
    np.testing.assert_array_equal(read_table(content, kinds={"sex": "number"}).frame["sex"], [1, 2, 2, np.nan])


def test_single_precision_numbers_mean_the_decimals_that_were_typed():
    frame, stata = pd.DataFrame({"creatinine": np.array([1.2, 0.7], dtype=np.float32)}), io.BytesIO()
    frame.to_stata(stata, write_index=False)
    for source in (frame, frame.to_parquet(), stata.getvalue()):
        assert read_table(source).frame["creatinine"].tolist() == [1.2, 0.7]


@pytest.mark.parametrize(
    ("limit", "value", "complaint"),
    [
        ("MAX_FILE_BYTES", 100, "larger than the limit"),
        ("MAX_ROWS", 199, "199 rows"),
        ("MAX_COLUMNS", 8, "8 columns"),
        ("MAX_CELLS", 1000, "1,000 cells"),
    ],
)
@pytest.mark.parametrize("name", ["plain.csv", "aligned.txt", "cohort.parquet", "labelled.sav", "factors.rds"])
def test_a_file_past_a_size_limit_is_refused(monkeypatch, name, limit, value, complaint):
    monkeypatch.setattr(capacity, limit, value)
    with pytest.raises(InputError, match=complaint):
        read_table(VARIANTS[name][0])


@pytest.mark.parametrize("name", ["packed.csv.gz", "packed.zip", "one_sheet.xlsx", "cohort.rda", "cohort.parquet"])
def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch, name):
    monkeypatch.setattr(capacity, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(VARIANTS[name][0])


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused_before_loading():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "age", "x"
    book.save(content)
    with pytest.raises(InputError, match="column XFD and row 1,048,576"):
        read_table(content.getvalue())


def test_damaged_and_crowded_archives_are_refused():
    with pytest.raises(InputError, match="damaged"):
        read_table(gzip.compress(b"a,b\n1,2\n" * 50)[:-12])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("one.csv", "a\n1\n")
        archive.writestr("two.csv", "a\n2\n")
    with pytest.raises(InputError, match="Unpack it"):
        read_table(content.getvalue())
