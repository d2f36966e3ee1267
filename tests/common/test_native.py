import ctypes

import pytest

from mosic_core.baselines.judging import reason_for
from mosic_core.cli import main
from mosic_core.common.native import load_failure

NO_LIBOMP = "dlopen(lib_lightgbm.dylib, 0x0006): Library not loaded: @rpath/libomp.dylib"


@pytest.mark.parametrize(
    ("error", "system", "remedy"),
    [
        (OSError(NO_LIBOMP), "darwin", "brew install libomp"),
        (ValueError(f"XGBoost Library (libxgboost.dylib) could not be loaded.\n{NO_LIBOMP}"), "darwin", "brew install"),
        (OSError('[WinError 126] Error loading "c10.dll" or one of its dependencies.'), "win32", "Visual C++"),
        (ImportError("DLL load failed while importing _duckdb"), "win32", "Visual C++"),
        (OSError("libgomp.so.1: cannot open shared object file"), "linux", "libgomp1"),
        (ModuleNotFoundError("No module named 'docx'"), "win32", "python start.py"),
    ],
)
def test_a_library_that_will_not_load_gets_its_systems_remedy(error, system, remedy):
    assert remedy in load_failure(error, system)


def test_a_baseline_blames_a_real_loader_error_on_the_computer_and_any_other_on_the_cohort(tmp_path):
    with pytest.raises(OSError) as failed:
        ctypes.CDLL(str(tmp_path / "absent.so"))
    wrapped = RuntimeError("a worker failed")
    wrapped.__cause__ = failed.value
    assert "Your data are not the cause" in reason_for(wrapped)
    assert "this cohort" in reason_for(ValueError("singular matrix"))


def test_the_command_line_names_it_too(monkeypatch, capsys):
    def fail(*_):
        raise OSError(NO_LIBOMP)

    monkeypatch.delenv("MOSIC_DEBUG", raising=False)
    monkeypatch.setattr("mosic_core.rule.rule.load_rule", fail)
    with pytest.raises(SystemExit, match="1"):
        main(["apply", "rule.json", "new.csv", "--out", "members.csv"])
    assert "A library could not be loaded" in capsys.readouterr().err
