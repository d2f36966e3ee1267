"""A program written against docs/reference.md of version 1.0.0. Whatever is added to MOSIC, it must go on working.

It uses nothing but the documented commands and names, so it also passes on that version. Never edit it to make it pass.
The pages' addresses are in tests/browser/test_installed.py.
"""

import json
import os
import shlex
import socket
import sqlite3
import subprocess
import tomllib
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mosic_core as mosic
from mosic_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RESULT_KEYS = Path(__file__).with_name("release_result_keys.txt")
FILES = {"result.json", "patients.csv", "rule.json", "rule.txt", "study.toml", "study.mosic", "report.html"}
MEMBERS = ["row", "meets_criteria", "in_overlap", "in_subgroup"]
LIMITS = [
    "share(gcs < 6) <= 20%",
    "mean(lactate) >= 0.05",
    "sum(`bed cost`) <= 2500",
    'share(sex == "Female") between 35% and 65%',
    'exclude(age < 22 or (not sex in ("Female", "Male") and gcs is not missing) or age is missing)',
    'share(gcs != 3 and gcs <= 15 and age >= 0 and age > 1 and sex not in ("Male")) <= 0.95',
]
ROLES = {"treatment": "drug", "treated": "new", "control": "old", "outcome": "status", "better": "lower"}
# Between them, these give every option a value that is not its default.
TREE = ROLES | {
    "event": ["died", "hospice"],
    "ignore": ["days", "bed cost"],
    "keep": ["ward_id"],
    "patient_id": "patient",
    "missing": ["-1", "age=999"],
    "encoding": "cp1252",
    "decimal": ",",
    "min_size": 0.3,
    "alpha": 0.02,
    "limit": LIMITS,
    "confidence": 0.8,
    "model": "tree",
    "depth": 2,
    "min_leaf": 12,
    "outcome_model": "linear",
    "holdout": 0.4,
    "seed": 3,
}
NETWORK = ROLES | {
    "event": ["died", "hospice"],
    "covariates": ["age", "lactate"],
    "time": "days",
    "horizon": 20,
    "sheet": "Séjours",
    "randomised": True,
    "allocation": 0.5,
    "model": "mlp",
    "width": 4,
    "outcome_model": "boosting",
    "estimator": "iptw",
    "as_published": True,
}


def run(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def flags(options):
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            yield flag
        elif name in ("covariates", "ignore", "keep"):
            yield from (flag, ",".join(value))
        else:
            yield from (word for each in (value if isinstance(value, list) else [value]) for word in (flag, each))


def saved_options(folder):
    tables = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    assert tables["format"] == 1 and tables["fingerprint"] and tables["cohort"]
    saved = tables["reading"] | tables["roles"] | tables["scores"] | tables["search"]
    return saved | {"event": saved["events"], "limit": saved["limits"]}


def keys_of(value, path=""):
    """Every value's path and JSON type. A null could be anything, and some keys are the user's own column names."""
    if isinstance(value, dict) and path not in (".left_out", ".importance"):
        return {key for name, each in value.items() for key in keys_of(each, f"{path}.{name}")}
    if isinstance(value, list):
        return {(path, "list"), *(key for each in value for key in keys_of(each, f"{path}[]"))}
    return {(path, {int: "number", float: "number", type(None): "null"}.get(type(value), type(value).__name__))}


@pytest.fixture(scope="module")
def frame():
    rng, rows = np.random.default_rng(0), 1000
    lactate, drug = (
        rng.lognormal(0.7, 0.5, rows).round(1),
        rng.choice(["new", "old", "both"], rows, p=[0.48, 0.48, 0.04]),
    )
    dies = rng.random(rows) < 0.6 - 0.45 * (drug == "new") * (lactate > 2)
    columns = {
        "patient": [f"P{number * 9 // 10}" for number in range(rows)],
        "ward_id": rng.integers(1, 4, rows),
        "age": rng.integers(20, 91, rows),
        "lactate": lactate,
        "gcs": rng.choice([-1, *range(4, 16)], rows),
        "sex": rng.choice(["Female", "Male"], rows),
        "bed cost": rng.integers(1, 5, rows),
        "days": np.where(dies, rng.integers(1, 25, rows), rng.integers(15, 60, rows)),
        "drug": drug,
        "status": np.where(dies, rng.choice(["died", "hospice"], rows, p=[0.9, 0.1]), "rentré"),
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def text_file(frame, tmp_path_factory):
    frame.to_csv(
        path := tmp_path_factory.mktemp("text") / "ward.csv", sep=";", decimal=",", encoding="cp1252", index=False
    )
    return path


@pytest.fixture(scope="module")
def workbook(frame, tmp_path_factory):
    with pd.ExcelWriter(path := tmp_path_factory.mktemp("workbook") / "ward.xlsx") as book:
        frame.head(50).to_excel(book, sheet_name="Pilot", index=False)
        frame.to_excel(book, sheet_name="Séjours", index=False)
    return path


@pytest.fixture(scope="module")
def tree(text_file):
    folder = text_file.parent / "results"
    assert run("fit", text_file, *flags(TREE), "--out", folder) == 0
    return folder


@pytest.fixture(scope="module")
def network(workbook):
    folder = workbook.parent / "results"
    assert run("fit", workbook, *flags(NETWORK), "--no-curve", "--out", folder) == 0
    return folder


def test_every_flag_of_fit_is_taken_and_saved(tree, network):
    for folder, options, extra in ((tree, TREE, {"rule.sql", "rule.dot"}), (network, NETWORK, set())):
        assert {name: saved_options(folder)[name] for name in options} == options
        assert {path.name for path in folder.iterdir()} >= FILES | extra


def test_result_json_has_every_key_with_its_type(tree):
    result = json.loads((tree / "result.json").read_text(encoding="utf-8"))
    released = {tuple(line.split()) for line in RESULT_KEYS.read_text(encoding="utf-8").splitlines()}
    found = keys_of(result)
    assert {path for path, _ in released} - {path for path, _ in found} == set()
    typed = {path for path, kind in released if kind != "null"}
    assert {(path, kind) for path, kind in found if path in typed and kind != "null"} - released == set()
    assert result["format"] == 1 and result["verdict"]["benefit"] and result["holdout"]["effect"]["high"] < 0
    assert [limit["text"] for limit in result["train"]["limits"] if limit["met"]] == LIMITS


def test_the_other_files_have_their_documented_shape(tree):
    patients = pd.read_csv(tree / "patients.csv")
    assert list(patients)[:4] == ["row", "split", "propensity", "in_subgroup"]
    assert set(patients["split"]) == {"train", "holdout"} and set(patients["in_subgroup"]) == {0, 1}
    assert json.loads((tree / "rule.json").read_text(encoding="utf-8"))["format"] == 1
    assert "digraph" in (tree / "rule.dot").read_text(encoding="utf-8")
    with zipfile.ZipFile(tree / "study.mosic") as saved:
        assert saved.namelist() == ["study.json"] and json.loads(saved.read("study.json"))["format"] == 1


def test_apply_the_sql_and_the_python_rule_all_agree_with_fit(frame, text_file, tree, tmp_path):
    reading = shlex.split("--missing -1 --encoding cp1252 --decimal ,")
    assert run("apply", tree / "rule.json", text_file, *reading, "--out", tmp_path / "members.csv") == 0
    members, patients = pd.read_csv(tmp_path / "members.csv"), pd.read_csv(tree / "patients.csv")
    assert list(members)[:4] == MEMBERS
    assert members["in_subgroup"][patients["row"] - 1].tolist() == patients["in_subgroup"].tolist()
    rule = mosic.load_rule(tree / "rule.json")
    assert isinstance(rule, mosic.Rule) and json.loads(rule.to_json()) == json.loads((tree / "rule.json").read_bytes())
    assert rule.apply(frame)[MEMBERS].to_numpy().tolist() == members[MEMBERS].to_numpy().tolist()
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("cohort", database, index=False)
        selected = pd.read_sql((tree / "rule.sql").read_text(encoding="utf-8"), database)
    assert selected[MEMBERS[1:]].to_numpy().tolist() == members[MEMBERS[1:]].to_numpy().tolist()


def test_apply_reads_a_named_sheet(workbook, network, tmp_path):
    assert run("apply", network / "rule.json", workbook, "--sheet", "Pilot", "--out", tmp_path / "members.csv") == 0
    assert len(pd.read_csv(tmp_path / "members.csv")) == 50


def test_flags_override_a_study_and_the_exit_status_tells_what_went_wrong(tree, tmp_path):
    again = ("fit", "--study", tree / "study.toml", "--no-curve", "--out", tmp_path / "out")
    assert run(*again, "--min-size", 40) == 2 and run(*again, "--limit", "exclude(age > 30)") == 3
    assert not (tmp_path / "out").exists()
    assert run(*again, "--limit", "", "--model", "forest", "--depth", 1) == 0
    saved = saved_options(tmp_path / "out")
    assert (saved["limits"], saved["model"], saved["seed"]) == ([], "forest", 3)


@pytest.mark.parametrize(
    "words",
    [
        *(f"example:{name}" for name in ("sepsis", "nhefs", "confounded", "unconfounded", "binary")),
        *(f"example:binary --outcome-model {name}" for name in ("blend", "dragonnet")),
        "example:binary --tune --estimator aiptw --better higher",
    ],
)
def test_the_examples_and_the_slow_choices_get_as_far_as_the_analysis(words, tmp_path, monkeypatch):
    def begun(*_, **__):
        raise SystemExit("begun")

    monkeypatch.setattr("mosic_core.study.Study.__init__", begun)
    assert run("fit", *shlex.split(words), "--out", tmp_path) == "begun"


def test_the_python_api_takes_the_same_options_and_gives_the_same_result(text_file, workbook, tree, network, tmp_path):
    plural = {"limits" if name == "limit" else name: value for name, value in TREE.items()}
    for source, options, folder in ((str(text_file), plural, tree), (workbook, NETWORK, network)):
        result = mosic.fit(source, curve=False, tune=False, **options)
        assert result.rule.to_json().strip() == (folder / "rule.json").read_text(encoding="utf-8").strip()
        pd.testing.assert_frame_equal(result.patients, pd.read_csv(folder / "patients.csv"))
        assert result.summary["format"] == 1 and str(result).strip()
    result.save(str(tmp_path))
    assert {path.name for path in tmp_path.iterdir()} >= FILES
    assert issubclass(mosic.InputError, mosic.MosicError) and issubclass(mosic.LimitsError, mosic.MosicError)


def test_experiment_takes_its_flags_and_writes_its_columns(text_file, tree, tmp_path, capsys):
    own = ("--study", tree / "study.toml", "--cohort", text_file, "--reference-data", tmp_path, "--rows", 500)
    rest = shlex.split("--methods owl,baseline-risk --sizes 0.4,0.6 --repeats 2 --seed 1 --jobs 1 --tune")
    out = tmp_path / "out"
    assert run("experiment", "cohort", *own, *rest, "--out", out) == 0
    results = pd.read_csv(out / "results.csv")
    documented = results[["scenario", "method", "min_size", "repeat", "size", "effect"]]
    assert len(documented.dropna()) == len(results) == 8
    assert "p_corrected" in pd.read_csv(out / "summary.csv")
    assert (out / "timings.csv").is_file() and (out / "figures.html").is_file()
    assert run("experiment", "cohort", *own, "--scheduler", "unknown://127.0.0.1", "--out", tmp_path / "other") == 2
    assert "Dask" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name",
    shlex.split(
        "synthetic limits binary-subgroup type-1-error cross-fitting equal-depth runtime cohort acic rhc optimal-tree"
    ),
)
def test_every_experiment_is_still_known(name, tmp_path, capsys):
    assert run("experiment", name, "--sizes", 40, "--out", tmp_path) == 2
    assert "between 0 and 1" in capsys.readouterr().err


def test_app_takes_its_flags(monkeypatch):
    def serve(*arguments):
        raise SystemExit(arguments[-1])

    monkeypatch.setattr(os, "execv", serve)
    monkeypatch.setattr(subprocess, "call", serve)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    served = {f"--server.port={port}", "--server.headless=true", "--server.address=127.0.0.1"}
    assert served | {"--browser.gatherUsageStats=false"} < set(run("app", "--port", port, "--no-browser"))
