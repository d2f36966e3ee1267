import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mosic_core.reading.glossary import Glossary, Term
from mosic_core.reading.reader import read_table
from mosic_core.settings import Reading
from tests.reading.columns import doubts, table_of, values
from tests.reading.variants import written

SEVERITY = {1: "None", 2: "Mild", 3: "Moderate", 4: "Severe"}
STEPS = {1: "Bed", 2: "Chair", 3: "Stick", 4: "Unaided"}
LABELS = {
    "pain": SEVERITY | {9: "Don't know/Not sure"},
    "heart": {1: "I", 2: "II", 3: "III", 4: "IV", 9: "9. Not assessed"},
    "frailty": STEPS | {9: "Refused"},
    "walking": STEPS | {9: "Prefer not to say"},
    "aid": STEPS | {9: "Refused"},
    "stage": {1: "Early", 2: "Local", 3: "Late", 4: "Other", 9: "Unknown"},
    "status": {1: "Home", 2: "Ward", 3: "Hospice", 4: "Dead", 9: "Lost to follow-up"},
    "cigarettes": {9: "Refused"},
}


@pytest.fixture(scope="module")
def content():
    frame = pd.DataFrame({name: [4.0, 1, 2, 3, 9] for name in LABELS})
    measures = {"walking": "ordinal"}
    return written(
        lambda path: pyreadstat.write_sav(frame, path, variable_value_labels=LABELS, variable_measure=measures)
    )


@pytest.fixture(scope="module")
def table(content):
    return read_table(content)


@pytest.mark.parametrize("name", ["pain", "heart", "frailty", "walking"])
def test_a_scale_keeps_its_codes_whether_its_labels_its_name_or_the_file_reveal_it(table, name):
    assert values(table.frame[name]) == [4, 1, 2, 3, None]
    assert table.glossary.code(name, LABELS[name][4].upper()) == 4
    assert table.glossary.value_label(name, 2) == LABELS[name][2]


def test_other_labels_are_categories_whose_codes_are_known(table):
    assert values(table.frame["aid"]) == ["Unaided", "Bed", "Chair", "Stick", None]
    assert values(table.frame["stage"])[0] == "Other"
    assert table.glossary.code("aid", "Stick") == 3


def test_no_answer_is_missing_but_loss_to_follow_up_is_left_to_the_roles(table):
    assert values(table.frame["cigarettes"]) == [4, 1, 2, 3, None]
    assert values(table.frame["status"])[-1] == "Lost to follow-up"
    assert not doubts(table)


def test_the_user_can_turn_a_scale_into_categories_and_back(content):
    frame = read_table(content, Reading(categorical=("pain",), numeric=("aid",))).frame
    assert (values(frame["pain"])[0], values(frame["aid"])) == ("Severe", [4, 1, 2, 3, None])


def test_a_rule_that_knows_a_scale_or_a_refusal_as_a_category_still_gets_it(content):
    kinds, known = dict.fromkeys(("pain", "aid"), "category"), {"aid": ["Bed", "Refused"]}
    frame = read_table(content, kinds=kinds, categories=known).frame
    assert (values(frame["pain"])[0], values(frame["aid"])[-1]) == ("Severe", "Refused")


def test_new_patients_may_come_with_words_for_codes_or_codes_for_words(table):
    rule = {"kinds": {"pain": "number", "aid": "category"}, "glossary": table.glossary}
    frame = read_table(b"pain,aid\nsevere,1\n2,3\nRefused,\n", **rule).frame
    assert (values(frame["pain"]), values(frame["aid"])) == ([4, 2, None], ["Bed", "Stick", None])


def test_a_scale_numbered_otherwise_in_a_new_file_takes_the_rules_codes(content):
    term = Term(column="pain", values=tuple((str(code - 1), label) for code, label in SEVERITY.items()))
    frame = read_table(content, kinds={"pain": "number"}, glossary=Glossary(terms=(term,))).frame
    assert values(frame["pain"]) == [3, 0, 1, 2, None]


def test_a_scale_written_with_its_codes_is_numbers():
    table = table_of("mRS", ["0 - No symptoms", "2 - Slight", "6 - Dead", "Unknown"])
    assert values(table.frame["mRS"]) == [0, 2, 6, None]
    assert table.glossary.code("mRS", "6 - Dead") == 6


def test_roman_numerals_stay_categories_with_known_codes():
    table = table_of("killip", ["I", "II", "IV", "III"])
    assert (values(table.frame["killip"])[2], table.glossary.code("killip", "IV")) == ("IV", 4)
    assert values(table_of("killip", ["I", "II", "IV"], Reading(numeric=("killip",))).frame["killip"]) == [1, 2, 4]


def test_an_ordered_categorical_is_a_scale_only_if_it_reads_as_one():
    def ordered(labels):
        return pd.Categorical(labels[::-1], labels, ordered=True)

    source = pd.DataFrame({"pain": ordered([*SEVERITY.values()]), "aid": ordered([*STEPS.values()])})
    for each in (source, source.to_parquet()):
        frame = read_table(each).frame
        assert (values(frame["pain"]), values(frame["aid"])[0]) == ([4, 3, 2, 1], "Unaided")


def test_stata_labels_and_units_reach_the_glossary():
    content, labels = io.BytesIO(), {"map": "Mean arterial pressure (mmHg)"}
    frame = pd.DataFrame({"map": [65.0, 98, 70], "pain": np.array([1, 4, 2], dtype=np.int8)})
    frame.to_stata(content, write_index=False, variable_labels=labels, value_labels={"pain": SEVERITY})
    table = read_table(content.getvalue())
    assert (table.glossary.label("map"), table.glossary.unit("map")) == ("Mean arterial pressure", "mmHg")
    assert values(table.frame["pain"]) == [1, 4, 2]
