import io

import pandas as pd
import pytest

from mosic_core.errors import InputError
from mosic_core.reading.dictionary import with_dictionary
from mosic_core.reading.reader import read_table, relabel
from mosic_core.settings import ColumnSetting, Reading
from tests.reading.columns import doubts, values
from tests.reading.variants import workbook

COHORT = b"meanbp1,sex,nyha,cigs,group,seen,drugs___2\n65,1,4,98,1,7,0\n70,2,1,10,2,8,1\n80,2,2,0,3,9,0\n"
PLAIN = pd.read_csv(
    io.StringIO("""column,label,unit,kind,values
MEANBP1,Mean arterial pressure,mmHg,number,
sex,Sex,,,"1=Male; 2=Female"
nyha,NYHA class,,,"1 = I, 2 = II, 3 = III, 4 = IV"
cigs,Cigarettes a day,,,98: Refused
group,,,category,
seen,,,date,
drugs___2,Drugs: Statin,,,
absent,Not in the cohort,,number,
""")
)
REDCAP = b"""Variable / Field Name,Form Name,Section Header,Field Type,Field Label,\
"Choices, Calculations, OR Slider Labels",Field Note,Text Validation Type OR Show Slider Number,Text Validation Min
meanbp1,baseline,,text,<b>Mean arterial pressure</b>,,mmHg,integer,
sex,baseline,,radio,Sex,"1, Male | 2, Female",,,
nyha,baseline,,dropdown,NYHA class,"1, I | 2, II | 3, III | 4, IV",,,
cigs,baseline,,radio,Cigarettes a day,"98, Refused",Ask twice,,
group,baseline,,radio,,"1, 1 | 2, 2 | 3, 3",,,
seen,baseline,,text,,,,date_ymd,
drugs,baseline,,checkbox,Drugs,"1, Aspirin, any dose | 2, Statin",,,
bmi,baseline,,calc,BMI,"round([kg]/[m]^2, 1)",,,
"""
FILES = {
    "text": PLAIN.to_csv(index=False).encode(),
    "workbook": workbook({"Codebook": [list(PLAIN.columns), *PLAIN.to_numpy(object).tolist()]}),
    "parquet": PLAIN.to_parquet(),
    "redcap": REDCAP,
}


@pytest.mark.parametrize("name", FILES)
def test_a_dictionary_gives_labels_units_kinds_and_value_labels(name):
    table = read_table(COHORT, with_dictionary(Reading(), FILES[name]))
    assert table.frame.iloc[1].tolist() == [70, "Female", 1, 10, "2", 8, 1]
    assert values(table.frame["cigs"]) == [None, 10, 0]
    assert table.glossary.heading("meanbp1") == "Mean arterial pressure (mmHg)"
    assert (table.labels["drugs___2"], table.units, table.dates) == ("Drugs: Statin", {"meanbp1": "mmHg"}, ("seen",))
    assert table.glossary.code("nyha", "IV") == 4 and not doubts(table)


def test_a_table_can_be_read_again_when_the_dictionarys_file_is_gone(tmp_path):
    path = tmp_path / "dictionary.csv"
    path.write_bytes(FILES["text"])
    first = read_table(COHORT, Reading(dictionary=str(path)))
    path.unlink()
    again = read_table(COHORT, Reading.model_validate_json(first.reading.model_dump_json()))
    pd.testing.assert_frame_equal(again.frame, first.frame)
    assert again.glossary == first.glossary and "meanbp1" in again.labels


def test_what_the_user_says_outranks_the_dictionary():
    own = Reading(numeric=("group",), columns=(ColumnSetting(name="meanbp1", label="=MAP() <b>"),))
    table = read_table(COHORT, with_dictionary(own, FILES["text"]))
    assert (table.glossary.heading("meanbp1"), values(table.frame["group"])) == ("=MAP() <b> (mmHg)", [1, 2, 3])
    assert relabel(table, Reading(columns=(ColumnSetting(name="meanbp1", unit=""),))).units == {}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (COHORT, "needs one called column"),
        (b"column,kind\nage,colour\n", '"age" the kind "colour"'),
        (b"column,values\nsex,1=Male | Female\n", '"sex" the values'),
    ],
)
def test_a_dictionary_that_cannot_be_used_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=f"The dictionary cannot be used.*{cause}"):
        with_dictionary(Reading(), content)


def test_another_cohorts_dictionary_is_pointed_out():
    assert "describes none" in doubts(read_table(b"a,b\n1,2\n", with_dictionary(Reading(), REDCAP)))
