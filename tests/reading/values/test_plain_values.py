import numpy as np
import pandas as pd
import pytest

from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of
from mosic_core.settings import Reading

LAB = [f"{number / 10}" for number in range(5, 60)]


def read(cells, kind=None, **reading):
    text = "row,x\n" + "".join(f'{row},"{cell}"\n' for row, cell in enumerate(cells))
    table = read_table(text.encode(), Reading(**reading), kinds={"x": kind, "absent": "number"} if kind else None)
    return table.frame["x"], table.notes


def values(column):
    return [None if pd.isna(value) else value for value in column]


def test_missing_words_are_missing_but_none_and_unknown_are_categories():
    column, _ = read(["None", "Unknown", "-", "+", "NA", "n/a", ".", "", "#N/A"])
    assert values(column) == ["None", "Unknown", "-", "+", *[None] * 5]
    column, _ = read(["1", "0", "unknown", "-", "NA", "n/a", ".", " ", "#N/A"])
    assert values(column) == [1, 0, *[None] * 7]


def test_a_bound_stays_a_number_on_the_side_that_it_states():
    column, notes = read([*LAB, "> 89", "<0.01", "<5", "≥ 90", "<=3", "85+"])
    assert values(column)[-6:] == [90, 0.005, 4, 90, 3, 85]
    assert any("6 values given as a bound" in note.text and '"> 89" as 90' in note.text for note in notes)


@pytest.mark.parametrize(
    "cells",
    [["<65", ">=65"], ["<1", "1-5", ">5"], ["1", "2", "3a", "3b", "4"], ["0", "1+", "2+"], ["None", "1", "2"]],
)
def test_bands_and_stages_are_categories(cells):
    assert values(read(cells * 10)[0]) == cells * 10


@pytest.mark.parametrize("strays", [["haemolysed"], ["not taken", "refused"] * 60])
def test_stray_words_in_a_lab_value_become_missing_with_a_count(strays):
    column, notes = read([*LAB, *strays])
    assert values(column) == [*map(float, LAB), *[None] * len(strays)]
    [warning] = [note for note in notes if note.level == "warning"]
    assert f"{len(strays)} other value" in warning.text and strays[0] in warning.text and "row 56" in warning.text


def test_percentages_and_prices_are_numbers():
    assert values(read(["45%", "7.5 %"])[0]) == [45, 7.5]
    assert values(read(["$1,200.50", "$3"])[0]) == [1200.5, 3]


def test_infinite_values_become_missing_with_a_warning():
    table = read_table(pd.DataFrame({"x": [1, np.inf, -np.inf]}))
    for column, notes in ((table.frame["x"], table.notes), read(["1", "Inf", "-inf"]), read(["1", "1e999", "∞"])):
        assert values(column) == [1, None, None]
        assert any("2 infinite values" in note.text and note.level == "warning" for note in notes)
    assert values(read(["inf", "ant"])[0]) == ["inf", "ant"]


def test_missing_codes_match_as_numbers_and_as_text():
    column, notes = read(["-1.0", "-1", "2", "Refused"], missing=("-1", "refused"))
    assert values(column) == [None, None, 2, None]
    assert any('"-1" as missing 2 times' in note.text for note in notes)
    assert values(read(["-1.0", "a", "b", "REFUSED"], missing=("-1", "refused"))[0]) == [None, "a", "b", None]


def test_a_missing_code_can_be_confined_to_one_column():
    frame = read_table(b"status,smoker\n0,0\n1,1\n", Reading(missing=("status=0",))).frame
    assert (values(frame["status"]), values(frame["smoker"])) == ([None, 1], [0, 1])


def test_labels_take_their_commonest_spelling_and_near_twins_are_pointed_out():
    column, notes = read(["Male", "male", " Male", "FEMALE", "Female."])
    assert column.cat.categories.tolist() == ["FEMALE", "Female.", "Male"]
    assert any(note.level == "warning" and '"FEMALE", "Female."' in note.text for note in notes)


def test_long_ids_are_not_rounded_together():
    ids = [9007199254740992, 9007199254740993]
    assert read(ids)[0].nunique() == read_table(pd.DataFrame({"x": ids})).frame["x"].nunique() == 2


def test_a_dataframes_own_types_are_respected_and_it_is_left_untouched():
    source = pd.DataFrame(
        {
            "flag": pd.array([True, None, False], "boolean"),
            "count": pd.array([1, None, -1], "Int64"),
            "grade": pd.Categorical([2, 1, None], categories=[3, 2, 1]),
            "mixed": [1, "2.5", None],
            "stay": pd.to_timedelta([36, None, 0], unit="h"),
            7: [-1.0, 0.5, np.inf],
        }
    )
    before = source.copy()
    frame = read_table(source, Reading(missing=("-1",))).frame
    assert {name: values(column) for name, column in frame.items()} == {
        "flag": ["True", None, "False"],
        "count": [1, None, None],
        "grade": ["2", "1", None],
        "mixed": [1, 2.5, None],
        "stay": [1.5, None, 0],
        "7": [None, 0.5, None],
    }
    pd.testing.assert_frame_equal(source, before)


def test_a_saved_rule_decides_the_kind_even_of_one_row():
    assert values(read(["1.0"], "category")[0]) == ["1"]
    assert values(read_table(pd.DataFrame({"x": [1.0, 2.5]}), kinds={"x": "category"}).frame["x"]) == ["1", "2.5"]
    assert values(read(["> 89"], "number")[0]) == [90]
    assert [kind_of(read([""], kind)[0]) for kind in ("number", "category")] == ["number", "category"]
    with pytest.raises(InputError, match=r'"x" should hold numbers.*"high"'):
        read(["high", "low", "3"], "number")


def test_a_new_file_may_reorder_columns_and_bring_new_categories():
    frame = read_table(b"site,age\nOslo,50\n", kinds={"age": "number", "site": "category", "sex": "category"}).frame
    assert frame.to_dict("list") == {"site": ["Oslo"], "age": [50]}
