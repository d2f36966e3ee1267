import json
import shlex
import shutil

import pandas as pd
import pytest

from mosic_core.cli import main
from tests.evidence.cohorts import LIMIT, ward

QUICK = "--outcome-model linear --no-curve"
WARD = f"--treatment drug --outcome died --better lower --patient-id patient --missing -1 --depth 2 {QUICK}"
RHC = (
    "--treatment swang1 --treated RHC --outcome dth30 --event Yes --better lower --min-size 0.4 --alpha 0.05 "
    "--ignore ptid,death,t3d30,sadmdte,dschdte,dthdte,lstctdte,adld3p --limit 'share(scoma1 >= 89) <= 5%'"
)
COMMON_FILES = {"result.json", "patients.csv", "rule.json", "rule.txt", "study.toml", "study.mosic", "report.html"}


def mosic(*parts):
    """The exit status. Text is split as a shell would; a path is one argument."""
    with pytest.raises(SystemExit) as ended:
        main([word for part in parts for word in (shlex.split(part) if isinstance(part, str) else [str(part)])])
    return ended.value.code


def result_in(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    frame = ward().fillna(-1)
    frame.loc[:4, "died"] = None
    frame.to_csv(path := tmp_path_factory.mktemp("cohort") / "ward.csv", index=False)
    return path


@pytest.fixture(scope="module")
def fitted(cohort):
    assert mosic("fit", cohort, WARD, f"--holdout 0.5 --limit '{LIMIT}' --out", cohort.parent / "out") == 0
    return cohort.parent / "out"


def test_fit_writes_the_documented_files_and_keys(fitted):
    result, patients = result_in(fitted), pd.read_csv(fitted / "patients.csv")
    assert set(contents(fitted)) == COMMON_FILES | {"rule.sql", "rule.dot"}
    assert (result["format"], result["rows"]) == (1, {"read": 1200, "used": 1195})
    assert result["covariates"] == ["age", "lactate", "gcs", "sex", "unit"] and patients["row"][0] == 6
    for split in ("train", "holdout"):
        rows = patients[patients["split"] == split]
        members = ward().iloc[rows["row"][rows["in_subgroup"] == 1] - 1]
        assert (result[split]["n"], result[split]["size"]) == (len(rows), rows["in_subgroup"].mean())
        (limit,) = result[split]["limits"]
        assert (limit["text"], limit["value"]) == (LIMIT, pytest.approx((~(members["gcs"] >= 6)).mean()))
        assert limit["met"] == (limit["value"] <= 0.1)
    effect, overall = result["holdout"]["effect"], result["holdout"]["overall_effect"]
    assert effect["low"] < effect["estimate"] < effect["high"] < 0 and effect["estimate"] < overall["estimate"]
    assert set(result["verdict"]) == {"benefit", "differs"} and result["verdict"]["benefit"]
    assert set(result["seconds"]) == {"scores", "search"} and isinstance(result["holdout"]["unbalanced"], int)


def test_study_toml_reproduces_the_result_from_any_folder(fitted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert mosic("fit --no-curve --study", fitted / "study.toml", "--out again") == 0
    for name in ("rule.json", "patients.csv", "study.toml"):
        assert contents(tmp_path / "again")[name] == contents(fitted)[name]


def test_flags_override_the_study_and_a_new_result_replaces_only_the_old_one(fitted, tmp_path):
    folder = shutil.copytree(fitted, tmp_path / "out")
    (folder / "notes.txt").write_text("mine")
    assert mosic("fit --no-curve --model mlp --limit '' --study", folder / "study.toml", "--out", folder) == 0
    assert set(contents(folder)) == COMMON_FILES | {"notes.txt"}
    search = result_in(folder)["search"]
    assert (search["model"], search["limits"], search["depth"]) == ("mlp", [], 2)


def test_impossible_limits_exit_3_and_leave_the_folder_as_it_was(cohort, fitted, capsys):
    before = contents(fitted)
    assert mosic("fit", cohort, WARD, "--limit 'exclude(age > 30)' --out", fitted) == 3
    assert "can be at most" in capsys.readouterr().err and contents(fitted) == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--limit 'share(gsc < 6) <= 5%'", 'no column "gsc". Did you mean "gcs"?'),
        ("--limit 'share(gcs < 6)'", "cannot be read"),
        ("--limit 'exclude(died == \"Yes\")'", "not known before treatment"),
        ("--outcome '[bold]x[/bold]'", '"[bold]x[/bold]"'),
        ("--min-size 40", "min_size is 40"),
        ("--alpha nan", "alpha"),
        ("--model svm", "'tree', 'mlp' or 'forest'"),
        ("--depth deep", "--depth"),
        ("--time age", "horizon"),
        ("--study nowhere.toml", "cannot be opened"),
    ],
)
def test_bad_input_exits_2_before_any_scoring(cohort, tmp_path, capsys, monkeypatch, flags, message):
    monkeypatch.setattr("mosic_core.api.analysis.Study", None)
    assert mosic("fit", cohort, WARD, flags, "--out", tmp_path / "out") == 2
    captured = capsys.readouterr()
    assert message in captured.err and not captured.out and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "newer MOSIC"),
        ("roles = [", "not valid TOML"),
        ("format = 1", "roles"),
        ("cohort = 'gone.csv'\n[roles]\ntreatment = 'a'\noutcome = 'y'\nbetter = 'lower'", "Give the file too"),
    ],
)
def test_an_unusable_study_toml_says_why(tmp_path, capsys, text, message):
    (tmp_path / "study.toml").write_text(text)
    assert mosic("fit --study", tmp_path / "study.toml", "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err


def test_no_command_overwrites_its_input(cohort, fitted, tmp_path, capsys):
    shutil.copy(cohort, patients := tmp_path / "patients.csv")
    assert mosic("fit", patients, WARD, "--out", tmp_path) == 2
    assert mosic("apply", fitted / "rule.json", patients, "--out", patients) == 2
    assert mosic("apply", fitted / "rule.json", patients, "--out", fitted / "rule.json") == 2
    assert capsys.readouterr().err.count("would overwrite an input") == 3
    assert contents(tmp_path) == {"patients.csv": cohort.read_bytes()}


def test_apply_agrees_with_fit_and_needs_no_treatment_or_outcome(cohort, fitted, tmp_path):
    pd.read_csv(cohort).drop(columns=["drug", "died"]).iloc[:, ::-1].to_csv(tmp_path / "new.csv", index=False)
    assert mosic("apply", fitted / "rule.json", tmp_path / "new.csv", "--out", tmp_path / "members.csv") == 0
    members = pd.read_csv(tmp_path / "members.csv")
    assert list(members) == ["row", "meets_criteria", "in_overlap", "in_subgroup"] and len(members) == 1200
    assert members["in_subgroup"][5:].tolist() == pd.read_csv(fitted / "patients.csv")["in_subgroup"].tolist()


def test_a_cohort_too_small_to_estimate_still_gets_every_key(tmp_path):
    ward(70).to_csv(tmp_path / "tiny.csv", index=False)
    assert mosic("fit", tmp_path / "tiny.csv", WARD, "--holdout 0.12 --curve --depth 1 --out", tmp_path) == 0
    result = result_in(tmp_path)
    assert result["holdout"]["effect"]["estimate"] is None and not any(result["verdict"].values())
    assert result["headline"] == "inconclusive" and "could have shown" in result["answer"]


def test_an_example_needs_no_file_and_its_report_gets_the_curve(tmp_path):
    assert mosic("fit example:unconfounded --outcome-model linear --depth 1 --out", tmp_path) == 0
    result = result_in(tmp_path)
    assert len(result["curve"]) > 5 and result["adjusted"]["looks"] > 1
    assert 'cohort = "example:unconfounded"' in (tmp_path / "study.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", ["tree", "mlp"])
def test_rhc_keeps_the_coma_limit_and_shows_no_benefit(reference_data, tmp_path, model):
    cohort = reference_data / "rhc" / "rhc.csv"
    assert mosic("fit", cohort, RHC, QUICK, f"--model {model} --out", tmp_path) == 0
    patients = pd.read_csv(tmp_path / "patients.csv").join(pd.read_csv(cohort)["scoma1"])
    train = patients[patients["split"] == "train"]
    members = train[train["in_subgroup"] == 1]
    assert len(members) >= 0.4 * len(train) and (members["scoma1"] >= 89).mean() <= 0.05
    assert members["propensity"].between(0.05, 0.95).all()
    assert result_in(tmp_path)["headline"] == "harm" and not result_in(tmp_path)["verdict"]["benefit"]


def test_rhc_with_nothing_ignored_leaves_out_its_ids_and_warns_of_the_leaks(reference_data, tmp_path, capsys):
    roles = RHC.split(" --min-size")[0]
    assert mosic("fit", reference_data / "rhc" / "rhc.csv", roles, QUICK, "--depth 1 --out", tmp_path) == 0
    result, said = result_in(tmp_path), capsys.readouterr().err
    assert "ptid" in result["left_out"] and "ptid" not in result["covariates"]
    for leak in ('"t3d30"', '"death"'):
        assert leak in said and leak in " ".join(result["warnings"])


def test_eicu_runs_untouched_with_no_patient_on_both_sides(reference_data, tmp_path):
    cohort = reference_data / "eicu_demo" / "steroids.csv"
    flags = (
        "--treatment steroid --outcome hospitaldischargestatus --event Expired --better lower --missing -1 "
        "--patient-id uniquepid --limit 'share(gcs < 6) <= 5%'"
    )
    assert mosic("fit", cohort, flags, QUICK, "--out", tmp_path) == 0
    patients = pd.read_csv(tmp_path / "patients.csv")
    rows = pd.read_csv(cohort).iloc[patients["row"] - 1].reset_index().join(patients)
    assert len(rows) == 2205 - 26 and (rows.groupby("uniquepid")["split"].nunique() == 1).all()
    assert (rows.query("split == 'train' and in_subgroup == 1")["gcs"] < 6).mean() <= 0.05  # -1 counts against it
    columns = json.loads((tmp_path / "rule.json").read_text(encoding="utf-8"))["columns"]
    assert {column["name"]: column["kind"] for column in columns}["age"] == "number"


def test_the_stroke_trial_runs_as_randomised_with_two_event_codes(reference_data, tmp_path):
    flags = (
        "--treatment RXASP --outcome OCCODE --event 1 --event 2 --missing OCCODE=0 --missing OCCODE=9 --better lower "
        "--covariates RDELAY,RCONSC,SEX,AGE,RSBP,STYPE --randomised --allocation 0.5"
    )
    assert mosic("fit", reference_data / "ist" / "IST.rda", flags, QUICK, "--out", tmp_path) == 0
    holdout = result_in(tmp_path)["holdout"]
    assert set(pd.read_csv(tmp_path / "patients.csv")["propensity"]) == {0.5}
    assert holdout["overall_effect"]["low"] < 0.6225 - 0.6350 < holdout["overall_effect"]["high"]
    untreated = holdout["risks"]["everyone"]["untreated"]
    assert untreated["low"] < 0.6350 < untreated["high"]
