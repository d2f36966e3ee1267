from dataclasses import replace

import pandas as pd
import pytest

from mosic_core.cli.experiment import NAMES, experiment
from mosic_core.errors import InputError
from mosic_core.examples.simulations import FAIRNESS, SAFETY, paper_simulation
from mosic_core.experiments.catalogue import EXPERIMENTS
from mosic_core.experiments.methods import METHODS
from mosic_core.experiments.scenario import Simulated
from mosic_core.experiments.trial import Trial
from mosic_core.settings import ScoreSettings, SearchSettings

STUDY = """
[roles]
treatment = "treatment"
outcome = "outcome"
better = "lower"
covariates = ["x1", "x2", "x3", "x4", "x5", "x6"]
[scores]
outcome_model = "linear"
[search]
limits = ["%s"]
"""


def results_of(name, out, **options):
    experiment(name, out, **{"repeats": 1, "rows": 500, "jobs": 1} | options)
    return pd.read_csv(out / "results.csv")


def own_files(folder, limit="share(x1 > 0) <= 60%"):
    frame = paper_simulation(rows=800).frame
    frame.assign(outcome=-frame["outcome"]).to_csv(folder / "icu.csv", index=False)
    (folder / "study.toml").write_text(STUDY % limit)
    return {"study": folder / "study.toml", "cohort": folder / "icu.csv"}


def test_every_experiment_is_in_the_help_and_names_methods_that_exist():
    assert NAMES.replace(" or ", ", ").rstrip(".").split(", ") == list(EXPERIMENTS)
    assert {method for each in EXPERIMENTS.values() for method in each.methods} <= set(METHODS)


def test_added_limits_are_kept_in_turn_and_measured_before_they_are_imposed(tmp_path):
    steps = results_of("limits", tmp_path, methods="mosic-mlp-no-margin", rows=1500)
    assert steps["kept_on_training"].tolist() == [1] * 4
    assert steps[SAFETY][1] < steps[SAFETY][0] and steps[FAIRNESS][3] > steps[FAIRNESS][2]
    assert steps["effect"][3] < steps["effect"][0]


def test_the_protocol_runs_on_a_users_file_and_counts_a_lower_outcome_as_a_gain(tmp_path):
    files = own_files(tmp_path)
    results = results_of("cohort", tmp_path / "out", methods="mosic-mlp,dragonnet", sizes="0.4", repeats=2, **files)
    assert results["effect"].equals(results["estimate"]) and results["share_of_gain"].isna().all()
    assert results["effect"].mean() < 0 < results["gain"].mean()
    summary = pd.read_csv(tmp_path / "out/summary.csv").set_index(["method", "measure"]).loc["dragonnet", "gain"]
    assert summary["p_corrected"] > summary["p_paired"]


def test_a_failing_method_is_reported_and_the_others_are_kept(tmp_path, monkeypatch, capsys):
    def fail(*arguments):
        raise ValueError("singular matrix")

    monkeypatch.setitem(METHODS, "capital", replace(METHODS["capital"], prepare=fail))
    results = results_of("cohort", tmp_path / "out", methods="capital,owl", sizes="0.5", **own_files(tmp_path))
    assert results["effect"].notna().tolist() == [False, True] and "singular matrix" in results["problem"][0]
    assert "CAPITAL gave no subgroup in 1 of 1 runs" in capsys.readouterr().err


def test_mosics_tree_is_close_to_the_optimal_one_at_the_same_size():
    pytest.importorskip("pystreed", reason="the optimal tree needs pystreed")
    trial = Trial(Simulated(5000)(0), ScoreSettings(holdout=0.5))
    study, search = trial.study(), SearchSettings()
    optimal, ours = (
        METHODS[name].prepare(trial, study, search, [0.5])(0.5)[study.scores.train]
        for name in ("optimal-tree", "mosic-tree-matched")
    )
    gain = study.training.target(denoise=True) - study.training.target(denoise=True).mean()
    assert ours.sum() >= optimal.sum() and optimal.mean() == pytest.approx(0.5, abs=0.1)
    assert gain[ours].mean() == pytest.approx(gain[optimal].mean(), rel=0.05)


def test_a_missing_package_is_named_before_anything_runs(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "optimal-tree", replace(METHODS["optimal-tree"], missing="pip install pystreed"))
    with pytest.raises(InputError, match="pip install pystreed"):
        results_of("optimal-tree", tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "remedy"),
    [
        ("simulated", {}, "Choose from synthetic"),
        ("synthetic", {"methods": "forest"}, "Choose from mosic-mlp"),
        ("synthetic", {"sizes": "40"}, "between 0 and 1"),
        ("synthetic", {"sizes": "nan"}, "between 0 and 1"),
        ("synthetic", {"sizes": "half"}, "Write it as"),
        ("synthetic", {"scheduler": "unknown://127.0.0.1"}, "Dask"),
        ("cohort", {}, "--study"),
        ("acic", {}, "--reference-data"),
    ],
)
def test_bad_input_gets_a_remedy_and_leaves_no_output(tmp_path, name, options, remedy):
    with pytest.raises(InputError, match=remedy):
        results_of(name, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_limit_on_an_absent_column_is_refused_before_anything_runs(tmp_path):
    with pytest.raises(InputError, match="gcs"):
        results_of("cohort", tmp_path / "out", **own_files(tmp_path, "share(gcs < 6) <= 5%"))
    assert not (tmp_path / "out").exists()


def test_results_that_are_not_ours_are_not_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="another folder"):
        results_of("synthetic", tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"
