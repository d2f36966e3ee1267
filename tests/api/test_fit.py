import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mosic_core
from mosic_core import InputError, LimitsError, fit, load_rule
from mosic_core.api.options import settings_from
from tests.evidence.cohorts import LIMIT, ward

ROLES = {"treatment": "drug", "outcome": "died", "better": "lower", "outcome_model": "linear", "patient_id": "patient"}
NETWORK = ROLES | {
    "outcome_model": "dragonnet",
    "model": "mlp",
    "holdout": 0.6,
}  # torch at every step


@pytest.fixture(scope="module")
def frame():
    frame = ward()
    return frame.assign(died=frame["died"] == "Yes").set_index(np.arange(len(frame))[::-1] // 2)


@pytest.fixture(scope="module")
def result(frame):
    return fit(frame, **ROLES, treated=1, event=True, covariates=frame.columns[1:4], limits=[LIMIT], depth=np.int64(2))


@pytest.fixture(scope="module")
def network(frame):
    return fit(frame, **NETWORK)


def test_the_public_names_are_few_and_importing_them_loads_nothing_heavy():
    assert mosic_core.__all__ == ["InputError", "LimitsError", "MosicError", "Rule", "fit", "load_rule"]
    script = """
import sys, mosic_core, mosic_core.cli
assert "pandas" not in sys.modules
mosic_core.Rule, mosic_core.load_rule
import mosic_core.outputs.writing
print(*{"torch", "shap", "sklearn", "plotly", "streamlit", "numba"} & set(sys.modules))"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert (done.stdout.strip(), done.stderr) == ("", "")


def test_fit_takes_natural_python_values_and_finds_the_planted_subgroup(frame, result):
    assert result.summary["covariates"] == ["age", "lactate", "gcs"] and result.summary["verdict"]["benefit"]
    members = result.patients["in_subgroup"].to_numpy() == 1
    assert (frame["lactate"][members] > 2).mean() > 0.85
    assert result.rule.apply(frame)["in_subgroup"].tolist() == members.tolist()
    assert "This subgroup appears to benefit" in str(result)


def test_what_is_saved_is_what_the_result_holds(result, tmp_path):
    result.save(tmp_path / "new" / "folder")
    folder = tmp_path / "new" / "folder"
    assert json.loads((folder / "result.json").read_text(encoding="utf-8")) == result.summary
    assert load_rule(folder / "rule.json") == result.rule
    pd.testing.assert_frame_equal(pd.read_csv(folder / "patients.csv"), result.patients)


def test_errors_are_our_own(frame):
    with pytest.raises(InputError, match='Did you mean "min_size"'):
        fit(frame, **ROLES, minsize=0.3)
    with pytest.raises(InputError, match="cannot be read from a list"):
        fit([1, 2], **ROLES)
    with pytest.raises(LimitsError, match="at most"):
        fit(frame, **ROLES, limit="exclude(age > 30)")


def test_a_leak_is_warned_of_at_the_callers_line(frame):
    with pytest.warns(UserWarning, match="discharged") as caught:
        fit(frame.assign(discharged=~frame["died"]), **ROLES, depth=1)
    assert caught[0].filename == __file__


def test_choosing_another_outcome_forgets_the_saved_event_codes():
    saved = settings_from({**ROLES, "event": [1.0, "Dead"], "treated": True, "missing": -1})
    assert (saved.roles.events, saved.reading.missing) == (("1", "Dead"), ("-1",))
    changed = settings_from({"outcome": "stay", "treatment": "drug"}, saved).roles
    assert (changed.events, changed.treated) == ((), "1")


@pytest.mark.parametrize("mode", ["no_grad", "inference_mode"])
def test_the_callers_torch_settings_change_nothing_and_are_left_alone(frame, network, mode):
    import torch

    random_state = torch.get_rng_state()
    torch.set_default_dtype(torch.float64)
    try:
        with getattr(torch, mode)():
            result = fit(frame, **NETWORK)
            assert (result.rule, result.summary["importance"]) == (network.rule, network.summary["importance"])
            assert torch.get_default_dtype() == torch.float64 and not torch.is_grad_enabled()
            assert torch.is_inference_mode_enabled() == (mode == "inference_mode")
    finally:
        torch.set_default_dtype(torch.float32)
    assert torch.equal(torch.get_rng_state(), random_state)
