"""Format 1 with the fields that version 1.1 added: labels, a site, weights, eligibility, a risk limit and a clause."""

import json
from pathlib import Path

import pandas as pd
import pytest

from mosic_core import load_rule
from mosic_core.cli import main
from mosic_core.outputs.archive import parse_study
from mosic_core.outputs.files import summary_files

FOLDER = Path(__file__).parent / "format1_additions"
COHORT = FOLDER / "simulated_hospitals.csv"
RECORDED = pd.read_csv(FOLDER / "members.csv")


@pytest.mark.parametrize(("columns", "notice"), [(None, "1 = Medical"), (["lactate", "platelets"], "bedside")])
def test_the_rule_gives_the_recorded_membership(columns, notice):
    patients = pd.read_csv(COHORT, usecols=columns).iloc[RECORDED["row"] - 1]
    with pytest.warns(UserWarning, match=notice):
        members = load_rule(FOLDER / "rule.json").apply(patients)
    assert members["in_subgroup"].tolist() == RECORDED["in_subgroup"].tolist()


def test_the_study_keeps_its_figures_and_goes_on_with_the_recorded_membership():
    saved = parse_study((FOLDER / "study.mosic").read_bytes())
    result = json.loads(summary_files(saved.overview, saved.findings[0])["result.json"])
    assert (result["headline"], result["whole_cohort"]["rows"]) == ("subgroup", 746)
    assert result["checks"]["negative_control"] and result["checks"]["one_arm"]
    study = saved.resume(saved.read(COHORT))
    assert study.members(study.asked[0]).tolist() == (RECORDED["in_subgroup"] == 1).tolist()
    assert study.glance(study.asked[0]).everyone.estimate == pytest.approx(-0.171, abs=5e-4)


def test_the_study_toml_gives_the_recorded_patients_and_split(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--study", str(FOLDER / "study.toml"), "--no-curve", "--out", str(tmp_path)])
    assert "will differ" not in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "patients.csv")[["row", "split"]].equals(RECORDED[["row", "split"]])
    assert load_rule(tmp_path / "rule.json").context == load_rule(FOLDER / "rule.json").context
