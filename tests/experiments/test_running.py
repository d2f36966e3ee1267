import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from mosic_core.cli.experiment import experiment
from mosic_core.errors import InputError

SMALL = {"repeats": 2, "rows": 500, "methods": "mosic-mlp,virtual-twins", "sizes": "0.7"}


def run(out, **changes):
    experiment("binary-subgroup", out, **SMALL | {"jobs": 1} | changes)
    return (out / "results.csv").read_bytes()


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    out = tmp_path_factory.mktemp("uninterrupted")
    run(out)
    return out


def test_results_have_one_row_per_method_size_and_repeat(uninterrupted):
    results = pd.read_csv(uninterrupted / "results.csv")
    keys = results[["repeat", "method", "min_size"]].to_records(index=False).tolist()
    assert keys == [(repeat, method, 0.7) for repeat in range(2) for method in ("mosic-mlp", "virtual-twins")]
    assert results["size"].between(0.55, 0.85).all() and results["problem"].isna().all()
    assert results["effect"].nunique() == 4 and (results["gain"] > 0).all()


def test_the_page_holds_its_figures_and_loads_nothing_from_the_network(uninterrupted):
    page = (uninterrupted / "figures.html").read_text(encoding="utf-8")
    assert page.count('id="figure-') == 4 and '"Simulated"' in page
    assert "<script src" not in page and "<link" not in page.split("</script>", 1)[1]


def test_a_killed_experiment_resumes_to_the_same_results(uninterrupted, tmp_path):
    options = [f"--{name}={value}" for name, value in (SMALL | {"repeats": 50, "jobs": 1, "out": tmp_path}).items()]
    command = [sys.executable, "-m", "mosic_core", "experiment", "binary-subgroup"]
    first = tmp_path / "repeats/0000.json"
    with subprocess.Popen([*command, *options], cwd=Path(__file__).parents[2]) as process:
        try:
            while process.poll() is None and not first.exists():
                time.sleep(0.01)
        finally:
            process.kill()
    saved = first.read_bytes()
    assert not (tmp_path / "results.csv").exists()
    assert run(tmp_path) == (uninterrupted / "results.csv").read_bytes()
    assert first.read_bytes() == saved  # it holds CPU times, which a second run would have changed


def test_worker_processes_give_the_same_results(uninterrupted, tmp_path):
    assert run(tmp_path, jobs=2) == (uninterrupted / "results.csv").read_bytes()


def test_a_dask_cluster_gives_the_same_results(uninterrupted, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        assert run(tmp_path, scheduler=cluster.scheduler_address) == (uninterrupted / "results.csv").read_bytes()
        with distributed.Client(cluster) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == SMALL["repeats"]


def test_a_damaged_repeat_is_run_again(uninterrupted, tmp_path):
    (tmp_path / "repeats").mkdir()
    for name in ("experiment.json", "repeats/0000.json"):
        (tmp_path / name).write_bytes((uninterrupted / name).read_bytes())
    (tmp_path / "repeats/0001.json").write_text('[{"repeat": 1, "met')
    assert run(tmp_path) == (uninterrupted / "results.csv").read_bytes()


@pytest.mark.parametrize(
    ("change", "named"),
    [({"sizes": "0.6"}, "sizes"), ({"rows": 600}, "cohorts"), ({"seed": 1}, "seed"), ({"tune": True}, "search")],
)
def test_repeats_with_other_settings_are_not_mixed_in(uninterrupted, change, named):
    with pytest.raises(InputError, match=f"differs in: {named}"):
        run(uninterrupted, **change)
