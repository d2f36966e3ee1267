import numpy as np
import pandas as pd
import pytest

from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading


def read(text, **reading):
    return read_table(text.encode() if isinstance(text, str) else text, Reading(**reading))


def said(table, level):
    return " ".join(note.text for note in table.notes if note.level == level)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("site\tage\nLeeds, North\t50\nYork\t60\n", {"site": ["Leeds, North", "York"], "age": [50, 60]}),
        ("weight, kg;height, m\n70,5;1,8\n60,5;1,7\n", {"weight, kg": [70.5, 60.5], "height, m": [1.8, 1.7]}),
        ("drugs,age\na;b,50\nc;d,60\n", {"drugs": ["a;b", "c;d"], "age": [50, 60]}),
        ("dose group\n" + "1 a|b\n" * 9, {"dose": [1] * 9, "group": ["a|b"] * 9}),
        ("dose age\n1,5 50\n2,5 60\n", {"dose": [1.5, 2.5], "age": [50, 60]}),
        ("dose\n1,5\n2,5\n", {"dose": [1.5, 2.5]}),
        ("arm\nNo drug\nDrug\n", {"arm": ["No drug", "Drug"]}),
        ("heart rate,main diagnosis\n80,septic shock\n", {"heart rate": [80], "main diagnosis": ["septic shock"]}),
        ('"age" "sex"\n"1" 50 "F"\n"2" 60 "M"\n', {"column_1": [1, 2], "age": [50, 60], "sex": ["F", "M"]}),
        ("Exported:,Monday\nage,sex,gcs\n50,F,3\n", {"age": [50], "sex": ["F"], "gcs": [3]}),
        ("age,sex\n50,F,\n60,M,\n", {"age": [50, 60], "sex": ["F", "M"]}),
        ("age,sex\n50,F\n60,M\nTotal,2\n", {"age": [50, 60], "sex": ["F", "M"]}),
        ("age,kg\nyears,kg\n1,2\n3,4\n5,6\n", {"age": [1, 3, 5], "kg": [2, 4, 6]}),
        ('age,note\n50,"one,\ntwo"\n60,x\n', {"age": [50, 60], "note": ["one, two", "x"]}),
        ("age,kg\n1,2\n\nage,kg\n3,4\n", {"age": [1, 3], "kg": [2, 4]}),
        (
            "surgery,age\nTotal,50\nPartial,60\nTotal,70\n",
            {"surgery": ["Total", "Partial", "Total"], "age": [50, 60, 70]},
        ),
        ("0,1,2,y\n5,3,8,1\n", {"0": [5], "1": [3], "2": [8], "y": [1]}),
        ("年齢,性別\n５０,女\n60,男\n", {"年齢": [50, 60], "性別": ["女", "男"]}),
    ],
)
def test_an_awkward_layout_is_read_as_a_person_would(text, columns):
    assert read(text).frame.to_dict("list") == columns


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("age,sex\n", "no rows of data"),
        ("50,F,1.5\n60,M,2.5\n", "no column names"),
        ("age,site,gcs\n50,York,3\n60,Leeds, North,4\n70,York,5\n", "Line 3 has 4 cells"),
        ("id,dose\n1,1,5\n2,2,5\n", "Line 2 has 3 cells"),
        ("age sex gcs\n50 F 3\n60 4\n70 M 5\n", "Line 3 has 2 cells"),
        ('age,note,gcs\n50,"tall,3\n60,b,4\n70,c,5\n80,d",6\n', "quotation mark"),
        ('age,gcs,note\n40,3,a\n50,3,"tall\n60,4,b\n', "quotation mark"),
        ("age,sex\n50,\0F\n", "Line 2 has a NUL"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        ("<html><table><tr><td>1</td></tr></table></html>", "web page"),
        ('[{"age": 50, "sex": "F"}]', "JSON"),
    ],
)
def test_a_file_that_cannot_be_read_safely_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_short_line_is_padded_with_a_warning():
    table = read("age,sex,gcs\n50,F,3\n60,M\n70,F,4\n")
    np.testing.assert_array_equal(table.frame["gcs"], [3, np.nan, 4])
    assert "first line 3" in said(table, "warning")


def test_empty_lines_are_counted_but_a_dataframe_keeps_every_row():
    table = read("age,gcs\n50,3\n\n,\nNA,NA\n")
    assert len(table.frame) == 2
    assert "Skipped 2 empty rows" in said(table, "info")
    assert len(read_table(pd.DataFrame({"age": [50, None, None]})).frame) == 3


def test_duplicate_and_empty_names_become_distinct():
    table = read("age,age,,age_2,Age\n1,2,3,4,5\n")
    assert table.frame.iloc[0].to_dict() == {"age": 1, "age_3": 2, "column_3": 3, "age_2": 4, "Age": 5}
    assert 'More than one column is called "age"' in said(table, "warning")


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_number_that_can_be_read_two_ways_needs_the_decimal_mark(cell, point, comma):
    text = f"age;dose\n50;{cell}\n"
    with pytest.raises(InputError, match=f'"dose".*"{cell}".*--decimal'):
        read(text)
    assert read(text, decimal=".").frame["dose"][0] == point
    assert read(text, decimal=",").frame["dose"][0] == comma
    assert read(f"kg;dose\n70.5;{cell}\n").frame["dose"][0] == point
    assert read(f"kg;dose\n70,5;{cell}\n").frame["dose"][0] == comma


def test_a_quoted_comma_in_a_comma_separated_file_is_thousands_with_a_warning():
    table = read('age,cost\n50,"1,234"\n')
    assert table.frame["cost"][0] == 1234
    assert "--decimal" in said(table, "warning")


def test_both_decimal_marks_in_one_column_are_read_with_a_warning():
    table = read("age;dose\n50;1.5\n60;2,5\n")
    assert table.frame["dose"].tolist() == [1.5, 2.5]
    assert "--decimal" in said(table, "warning")


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [("cp1252", ["Zürich", "Genève"]), ("cp1251", ["Женский пол", "Мужской пол"])],
)
def test_a_guessed_code_page_is_shown_to_the_user(encoding, labels):
    table = read(f"age,group\n50,{labels[0]}\n60,{labels[1]}\n".encode(encoding))
    assert table.frame["group"].tolist() == labels
    assert encoding in said(table, "warning") and "--encoding" in said(table, "warning")


def test_a_named_encoding_is_used_or_refused():
    content = "age,site\n50,Łódź\n".encode("cp1250")
    table = read(content, encoding="cp1250")
    assert (table.frame["site"][0], said(table, "warning")) == ("Łódź", "")
    with pytest.raises(InputError, match="not valid utf-8"):
        read(content, encoding="utf-8")
    with pytest.raises(InputError, match="not known"):
        read(content, encoding="windows")


def test_one_windows_byte_does_not_garble_a_utf8_file():
    table = read("age,site\n50,Zürich\n60,Genève\n70,".encode() + "Zürich\n".encode("cp1252"))
    assert table.frame["site"].tolist() == ["Zürich", "Genève", "Zürich"]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp950", "年齡,性別,治療\n50,男,是\n60,女,否\n"),
        ("cp950", "age,sex\n50,男\n60,女\n"),
        ("cp950", "體重,病房,結果\n50,內科,出院\n60,外科,轉院\n"),
        ("gb18030", "年龄,性别,治疗\n50,男,是\n60,女,否\n"),
        ("cp932", "年齢,性別,治療\n50,男,あり\n60,女,なし\n"),
        ("cp949", "나이,성별,치료\n50,남,예\n60,여,아니오\n"),
        ("cp1252", "dose µg,temp °C,größe\n50,37,Ärztin\n60,38,Élève\n"),
        ("cp1251", "ВОЗРАСТ,ПОЛ,ИСХОД\n50,МУЖСКОЙ,Выписан\n60,ЖЕНСКИЙ,Умер\n"),
    ],
)
def test_east_asian_code_pages_are_told_from_each_other_and_from_accents(encoding, text):
    pd.testing.assert_frame_equal(read(text.encode(encoding)).frame, read(text).frame)


def test_a_wrong_guess_at_the_code_page_comes_with_the_right_one_to_choose():
    content = "age,site\n50,Győr\n".encode("cp1250")
    remedy = next(fix for note in read(content).notes for fix in note.remedies if "Győr" in fix.label)
    assert read(content, **{remedy.setting: remedy.value}).frame["site"][0] == "Győr"
