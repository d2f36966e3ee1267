"""From simulated raw tables to an answer."""

import json

import pandas as pd
import pytest

from mosic_core.cli import main
from mosic_core.cohort.build import build_cohort
from mosic_core.evidence.subgroup.validation import validate
from mosic_core.icu.protocol import BUILT_IN
from mosic_core.outputs.study_toml import read_study_toml
from mosic_core.reading.reader import read_table
from mosic_core.rule.rule import load_rule
from mosic_core.settings import ScoreSettings
from tests.icu.raw import NORMAL, Eicu, Mimic, by_stay
from tests.icu.simulation import LOW_PRESSURE, adjusted_effect, simulate

QUICK = ("--outcome-model", "linear", "--depth", 2, "--no-curve")


def mosic(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    assert not ended.value.code


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_one_patient_is_the_same_row_from_either_source(tmp_path, protocol):
    rows = []
    for raw in (Mimic(), Eicu()):
        raw.steroid(raw.septic(1, age=71, sex="M"), 9)
        raw.ventilate(1, 2, 50)
        raw.measure(1, 1, **NORMAL, eyes=3, verbal=4, motor=5, urine=600, bilirubin=2.2)
        raw.measure(1, 3, pao2=75, fio2=50)
        raw.norepinephrine(1, 2, 5, 0.05)
        rows.append(raw.build(tmp_path / raw.source, protocol).cohort.drop(columns=["patient_id", "hospital"]))
    assert rows[0].to_csv() == rows[1].to_csv()
    assert rows[0]["sofa"][0] == 3 + 0 + 2 + 3 + 2 + 2


@pytest.mark.parametrize("tables", [Mimic, Eicu])
def test_by_default_nothing_after_hour_6_is_a_covariate_in_either_arm(tables, tmp_path):
    raw = tables()
    for stay in (1, 2, 3):
        raw.measure(raw.septic(stay), 5, **NORMAL, pao2=90, eyes=4, urine=100)
    raw.steroid(1, 6)
    for stay in (1, 2):
        raw.measure(stay, 6.1, **{name: value * 1.1 for name, value in NORMAL.items()}, fio2=100, motor=1, urine=9)
        raw.measure(stay, 6.2, map=40, pao2=50, platelets=10, bilirubin=20)
        raw.norepinephrine(stay, 7, 12, 0.5)
        raw.ventilate(stay, 7, 30)
    built = raw.build(tmp_path)
    assert list(built.cohort["steroid"]) == [1, 0, 0]
    assert len(by_stay(built)[list(built.protocol.covariates.columns)].drop_duplicates()) == 1


def test_with_no_effect_and_early_deaths_only_the_papers_protocol_shows_one(tmp_path):
    folder, headlines = simulate(Eicu(), 4000, seed=0, early_deaths=0.15).write(tmp_path / "raw"), []
    for protocol in BUILT_IN:
        out = tmp_path / protocol
        mosic("build", "eicu", folder, "--protocol", protocol, "--out", out)
        mosic("fit", "--study", out / "study.toml", "--out", out / "result", *QUICK)
        headlines.append(json.loads((out / "result" / "result.json").read_bytes())["headline"])
    default, paper = (adjusted_effect(pd.read_csv(tmp_path / protocol / "cohort.csv")) for protocol in BUILT_IN)
    assert abs(default.estimate) < 2 * default.standard_error and headlines[0] == "inconclusive"
    assert paper.estimate < -3 * paper.standard_error and headlines[1] in ("overall", "subgroup")


def test_a_planted_subgroup_is_learnt_from_one_source_and_holds_in_the_other(tmp_path):
    for raw, seed in ((Eicu(), 1), (Mimic(), 2)):
        folder = simulate(raw, 2500, seed, benefit=0.33).write(tmp_path / f"raw {raw.source}")
        mosic("build", raw.source, folder, "--out", tmp_path / raw.source)
    moved = (tmp_path / "eicu").rename(tmp_path / "moved")
    mosic("fit", "--study", moved / "study.toml", "--out", tmp_path / "result", *QUICK)
    result = json.loads((tmp_path / "result" / "result.json").read_text(encoding="utf-8"))
    report = (tmp_path / "result" / "report.html").read_text(encoding="utf-8")
    assert result["headline"] == "subgroup" and result["adjusted"]["effect"]["high"] < 0
    assert "Lowest MAP to 6 h" in report
    assert "Still in the ICU at hour 24" in report

    other = tmp_path / "mimic-iv" / "cohort.csv"
    mosic("apply", tmp_path / "result" / "rule.json", other, "--out", tmp_path / "members.csv")
    cohort, members = pd.read_csv(other), pd.read_csv(tmp_path / "members.csv")["in_subgroup"].astype(bool)
    assert (members == (cohort["map"] < LOW_PRESSURE)).mean() > 0.85
    rule, roles = load_rule(tmp_path / "result" / "rule.json"), read_study_toml(moved / "study.toml").roles
    original = build_cohort(read_table(moved / "cohort.csv"), roles)
    validation = validate(rule, original, rule.read(other), None, ScoreSettings(outcome_model="linear"))
    assert validation.performance.effects.subgroup.estimate == pytest.approx(-0.33, abs=0.1)
    assert not [text for text in validation.warnings if "not adjusted" in text or "not checked" in text]
