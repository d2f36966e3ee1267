import importlib
import sys
from pathlib import Path

import numba
import pytest

from mosic_core.common import compiled

HEADER = "from mosic_core.common.compiled import compiled\n"
INNER = HEADER + "@compiled\ndef inner(x):\n    return x + {}\n"
OUTER = HEADER + "from mosic_core.inner import inner\n@compiled\ndef outer(x):\n    return 2 * inner(x)\n"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A folder of the package, with a compiled function that calls one in another file."""
    (folder := tmp_path / "package").mkdir()
    (folder / "inner.py").write_text(INNER.format(1))
    (folder / "outer.py").write_text(OUTER)
    monkeypatch.setattr("mosic_core.__path__", [*sys.modules["mosic_core"].__path__, str(folder)])
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("numba.misc.appdirs.user_cache_dir", lambda *_, **__: str(tmp_path / "home" / "cache"))
    return folder


def start_afresh():
    """The function's result, and whether the user was told of compiling."""
    compiled._cache_folder.cache_clear()
    compiled._discard_if_stale.cache_clear()
    told = []
    try:
        with compiled.when_compiling(lambda: told.append(True)):
            return importlib.import_module("mosic_core.outer").outer(1), any(told)
    finally:
        del sys.modules["mosic_core.inner"], sys.modules["mosic_core.outer"]


def test_code_is_compiled_once_and_again_when_a_function_that_it_calls_changes(installed):
    assert [start_afresh(), start_afresh()] == [(4, True), (4, False)]
    (installed / "inner.py").write_text(INNER.format(10))
    assert start_afresh() == (22, True)


def test_a_read_only_install_keeps_its_cache_with_the_user(installed, tmp_path):
    (installed / "__pycache__").touch()  # a file, in which not even root can write
    assert [start_afresh(), start_afresh()] == [(4, True), (4, False)]
    assert list(Path(tmp_path, "home").rglob("*.nbc")) and numba.config.CACHE_DIR == ""


def test_with_nowhere_to_write_it_still_runs(installed, tmp_path):
    (installed / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert [start_afresh(), start_afresh()] == [(4, True), (4, True)]
