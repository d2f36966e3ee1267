"""Files that users already have must open for ever. Never change a sample: add a folder for each new format."""

import json
from pathlib import Path

import pandas as pd
import pytest

from mosic_core import load_rule
from mosic_core.cli import main
from mosic_core.outputs.archive import parse_study
from mosic_core.outputs.files import summary_files
from tests.evidence.cohorts import BACKBONES

FORMAT_1 = Path(__file__).parent / "format1"
COHORT = FORMAT_1 / "simulated_ward.csv"
RECORDED = pd.read_csv(FORMAT_1 / "members.csv")


@pytest.mark.parametrize("model", BACKBONES)
def test_a_format_1_rule_gives_the_recorded_membership(model):
    assert load_rule(FORMAT_1 / f"{model}.json").apply(COHORT)["in_subgroup"].tolist() == RECORDED[model].tolist()


def test_a_format_1_study_exports_and_goes_on_with_the_recorded_membership():
    saved = parse_study((FORMAT_1 / "study.mosic").read_bytes())
    assert json.loads(summary_files(saved.overview, saved.findings[0])["result.json"])["adjusted"]["looks"] == 4
    for study in (saved.resume(saved.table), saved.resume(saved.read(COHORT))):
        assert {run.settings.model: study.members(run).tolist() for run in study.asked} == {
            model: (RECORDED[model] == 1).tolist() for model in BACKBONES
        }
        assert (len(study.looks), study.looks.elsewhere) == (4, 0)


def test_a_format_1_study_toml_finds_its_cohort_and_gives_the_recorded_split_under_its_limits(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["fit", "--study", str(FORMAT_1 / "study.toml"), "--no-curve", "--out", str(tmp_path)])
    assert "will differ" not in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "patients.csv")["split"].tolist() == RECORDED["split"].tolist()
    rule, recorded = load_rule(tmp_path / "rule.json"), load_rule(FORMAT_1 / "tree.json")
    assert (rule.context, rule.exclusions, rule.missing_codes) == (
        recorded.context,
        recorded.exclusions,
        recorded.missing_codes,
    )
