"""A file of new patients is read as carefully as the cohort was: rightly, or with a warning that names the column."""

import re

import numpy as np
import pandas as pd
import pytest

from mosic_core.cli import main
from mosic_core.errors import InputError
from mosic_core.reading.reader import read_table
from mosic_core.rule.applying.profiles import profiles_of
from mosic_core.rule.applying.walk import walk
from mosic_core.rule.clauses import Bedside, OverlapClause
from mosic_core.rule.gate import Gate
from mosic_core.rule.tree import IN, OUT, Split
from tests.rule.random_rules import rule_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODINGS = [(1, 0), (True, False), ("TRUE", "false"), ("Y", "N"), ("t", "f"), (1.0, 0.0), ("yes", "NO")]
CODINGS += [("Checked", "Unchecked")]  # REDCap's


def ward(seed, rows=400):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "creatinine": rng.lognormal(0, 0.4, rows).round(2),
            "weight": rng.normal(80, 15, rows).round(),
            "diabetes": rng.choice(["Yes", "No"], rows),
            "ventilated": rng.integers(0, 2, rows),
            "dnr": rng.choice(["Yes", "No"], rows, p=[0.2, 0.8]),
        }
    )


NEW = ward(1)
MEMBERS = (NEW.eval("diabetes == 'Yes' and creatinine > 0.9 and ventilated == 1 and weight > 60 and dnr == 'No'")) * 1


@pytest.fixture(scope="module", params=["with profiles", "as first released"])
def rule(request):
    frame, node = read_table(ward(0, 1500)).frame, IN
    for column, threshold in (("weight", 60), ("ventilated", 0), ("creatinine", 0.9)):
        node = Split(column=column, threshold=threshold, missing_is_yes=True, yes=OUT, no=node)
    return rule_of(
        frame.drop(columns="dnr"),
        Split(column="diabetes", categories=("Yes",), missing_is_yes=False, yes=node, no=OUT),
        exclusions=('exclude(dnr == "Yes")',),
        exclusion_columns=(("dnr", "category"),),
        profiles=profiles_of(frame, frame) if request.param == "with profiles" else (),
    )


def members(rule, frame):
    return rule.apply(frame)["in_subgroup"].tolist()


def cautions(rule, frame):
    return rule.cautions(rule.read(frame))


def test_ordinary_files_of_any_size_give_no_warning(rule):
    assert members(rule, NEW) == MEMBERS.tolist()
    assert not [text for seed in range(24) for text in cautions(rule, ward(seed + 2, [1, 5, 40, 3000][seed % 4]))]


@pytest.mark.parametrize(("yes", "no"), CODINGS)
def test_any_coding_of_yes_and_no_gives_the_same_members(rule, tmp_path, yes, no):
    words = {"Yes": yes, "No": no, 1: yes, 0: no}
    recoded = NEW.assign(**{name: NEW[name].map(words) for name in ("diabetes", "ventilated", "dnr")})
    recoded.to_csv(tmp_path / "new.csv", index=False)
    assert members(rule, recoded) == members(rule, tmp_path / "new.csv") == MEMBERS.tolist()


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [("diabetes", [1, 2], "cannot tell which"), ("dnr", [1, 2], "cannot tell"), ("ventilated", ["F", "M"], "numbers")],
)
def test_a_coding_that_could_mean_either_is_refused(rule, column, values, message):
    with pytest.raises(InputError, match=message):
        rule.apply(NEW.assign(**{column: values * 200}))


@pytest.mark.parametrize(("yes", "no"), [("Present", "Absent"), ("Positive", "Negative"), ("Ja", "Nein"), ("Sí", "No")])
def test_a_rule_learnt_in_other_words_reads_1_and_0(yes, no):
    split = Split(column="sign", categories=(yes,), missing_is_yes=False, yes=IN, no=OUT)
    worded = rule_of(read_table(pd.DataFrame({"sign": [yes, no] * 20})).frame, split)
    assert members(worded, pd.DataFrame({"sign": [1, 0, 0, 1]})) == [1, 0, 0, 1]


def test_a_rare_count_is_not_mistaken_for_a_yes_or_no(rule):
    assert rule.read(NEW.head(3).assign(ventilated=[0, 2, 0.5])).frame["ventilated"].tolist() == [0, 2, 0.5]


def test_names_may_be_in_another_case(rule):
    assert members(rule, NEW.rename(columns=str.upper)) == MEMBERS.tolist()


@pytest.mark.parametrize("name", ["Creatinine (umol/L)", "creatinin"])
def test_a_name_that_is_only_similar_is_suggested_and_never_taken(rule, name):
    with pytest.raises(InputError, match=re.escape(f'does have "{name}". Add or rename')):
        rule.apply(NEW.rename(columns={"creatinine": name}).assign(urea=1))


@pytest.mark.parametrize(
    ("column", "factor"), [("creatinine", 88.4), ("creatinine", 0.1), ("creatinine", 0.4), ("weight", 2.2)]
)
def test_another_unit_is_warned_of_with_both_ranges(rule, column, factor):
    (caution,) = cautions(rule, NEW.assign(**{column: NEW[column] * factor}).rename(columns=str.upper))
    assert column in caution and "unit" in caution
    assert f"to {NEW[column].max() * factor:.4g} " in caution and f"to {rule.column(column).high:.4g} " in caution


def test_another_unit_is_noticed_in_one_patient_and_in_part_of_a_file(rule):
    assert "creatinine" in cautions(rule, NEW.head(1).assign(creatinine=97))[0]
    assert "creatinine" in cautions(rule, NEW.assign(creatinine=NEW.creatinine * np.resize([1] * 9 + [88], 400)))[0]


def test_even_one_value_in_another_unit_is_named(rule):
    (caution,) = cautions(rule, NEW.assign(creatinine=NEW.creatinine.mask(NEW.index == 7, 106)))
    assert '"creatinine" has 1 value as far out as 106' in caution


def test_a_missing_code_gets_the_warning_that_fitting_gives(rule):
    (caution,) = cautions(rule, NEW.assign(creatinine=NEW.creatinine.mask(NEW.index % 8 == 0, 999)))
    assert "creatinine" in caution and "--missing 999" in caution


@pytest.mark.parametrize("column", list(NEW))
def test_an_empty_column_is_named(rule, column):
    (caution,) = cautions(rule, NEW.assign(**{column: None}))
    assert f'no values at all in "{column}"' in caution


def test_a_column_that_is_far_more_often_missing_is_named(rule):
    (caution,) = cautions(rule, NEW.assign(weight=NEW.weight.mask(NEW.index % 2 == 0)))
    assert '"weight" is missing in 50% of the rows here, against 0%' in caution


def test_an_exclusion_does_not_miss_another_language_in_silence(rule):
    (caution,) = cautions(rule, NEW.assign(dnr=NEW.dnr.map({"Yes": "Ja", "No": "Nein"})))
    assert "“dnr” has categories that the rule never saw (Ja, Nein)" in caution


def test_codes_of_another_system_are_noticed_where_rare_ones_are_pooled():
    codes = pd.DataFrame({"icd": [f"I{n % 30}.{n % 7}" for n in range(900)]})
    pooled = rule_of(read_table(codes).frame, Split(column="icd", missing_is_yes=False, yes=IN, no=OUT))
    assert cautions(pooled, codes + "9") == []
    assert "100% of the codes are like none" in cautions(pooled, "V" + codes)[0]


def test_a_profile_holds_no_identifier_and_no_values_of_a_few_patients():
    frame = read_table(pd.DataFrame({"mrn": [f"P{n}" for n in range(15)], "rare": [4.25, 7.5] + [None] * 13})).frame
    assert [(each.categories, each.quantiles) for each in profiles_of(frame, frame)] == [((), None)] * 2


@pytest.fixture(scope="module")
def gated():
    frame = read_table(ward(0)).frame[["creatinine", "weight", "ventilated"]]
    return rule_of(
        frame,
        Split(column="ventilated", threshold=0, missing_is_yes=True, yes=OUT, no=IN),
        gate=Gate(alpha=0.2, intercept=0, weights=(0, 1, 0)),
        overlap_clauses=[OverlapClause(condition="creatinine > 2", absent="treated", patients=312)],
        bedside=Bedside(clauses=("creatinine < 0.5",), outside_gate=0.012),
    )


def test_the_exact_gate_is_used_when_its_columns_are_there_and_apply_says_which(gated):
    new = NEW.assign(creatinine=NEW.creatinine.mask(NEW.index < 9))
    weight = gated.column("weight")
    inside = (new.weight - weight.median).abs() / weight.scale <= np.log(4)
    exact = gated.apply(new)
    assert (exact["in_overlap"] == (inside & ~(new.creatinine > 2))).all()
    assert gated.rule_columns == ("creatinine", "ventilated")
    with pytest.warns(UserWarning, match="bedside rule was used.*weight.*1.2%"):
        bedside = gated.apply(new.drop(columns="weight"))
    assert (bedside["in_overlap"] == ~((new.creatinine > 2) | (new.creatinine < 0.5))).all()
    assert (exact.attrs["rule"], bedside.attrs["rule"]) == ("exact", "bedside")


def test_a_rule_with_no_bedside_form_asks_for_the_full_set(gated):
    with pytest.raises(InputError, match=r"needs “weight”.*no bedside form"):
        gated.but(bedside=None).apply(NEW.drop(columns="weight"))


def test_one_patient_is_told_what_turned_them_away(gated):
    path = walk(gated, gated.read(pd.DataFrame({"creatinine": [2.5], "ventilated": ["yes"]})))
    assert (path.steps, path.leaf, path.in_subgroup, path.propensity) == (("ventilated > 0",), (False,), False, None)
    assert path.turned_away == (
        "Nobody with creatinine above 2 was treated (312 patients), so they are outside this rule.",
    )


@pytest.mark.parametrize(
    ("columns", "said"),
    [(list(NEW), "exact overlap gate was used"), (["ventilated", "creatinine"], "bedside rule was used")],
)
def test_the_command_says_which_form_it_used_and_what_it_recoded(gated, tmp_path, capsys, columns, said):
    (tmp_path / "rule.json").write_text(gated.to_json(), encoding="utf-8")
    NEW.assign(ventilated=NEW.ventilated == 1)[columns].to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["apply", str(tmp_path / "rule.json"), str(tmp_path / "new.csv"), "--out", str(tmp_path / "out.csv")])
    printed = capsys.readouterr().out
    assert said in printed and '"True" was read as "1"' in printed and "NO EVIDENCE" in printed
