"""The product as it is installed, away from the checkout. Its dependencies are borrowed from this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.browser.driver import ROOT, serving

ELSEWHERE = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
BYTECODE = shutil.ignore_patterns("*.pyc")


def run(*command, folder):
    return subprocess.run(command, cwd=folder, env=ELSEWHERE, check=True, stdout=subprocess.PIPE, text=True).stdout


def installed(source, folder):
    """The new environment's folders of programs and of packages."""
    venv.create(home := folder / "environment", symlinks=os.name != "nt")
    programs, packages = (Path(sysconfig.get_path(part, "venv", {"base": home})) for part in ("scripts", "purelib"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = ("-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--ignore-installed")
    run(programs / "python", *install, source, folder=folder)
    assert (packages / "mosic_core").is_dir() and not any((packages / name).exists() for name in ("pages", "assets"))
    return programs, packages


def lend_compiled_code(packages):
    """It spares a minute of compiling, which tests/common covers. numba goes by each source file's date."""
    for stamp in (ROOT / "mosic_core").rglob("compiled-from.sha256"):
        folder = stamp.parents[1].relative_to(ROOT)
        shutil.copytree(stamp.parent, packages / folder / "__pycache__", dirs_exist_ok=True, ignore=BYTECODE)
        for source in (ROOT / folder).glob("*.py"):
            shutil.copystat(source, packages / folder / source.name)


def test_installed_from_git_the_package_has_the_dashboard_inside_it(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    programs, packages = installed(f"git+{ROOT.as_uri()}", tmp_path)
    inside = {path.name for path in (packages / "mosic_core").rglob("*")}
    assert {"app.py", "2_subgroup.py", "app.css", "report.html", "config.toml"} <= inside
    assert "fit" in run(programs / "mosic", "--help", folder=tmp_path)


def test_installed_from_a_wheel_the_app_has_its_pages_and_fit_writes_its_report(visit, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT, folder=tmp_path)
    programs, packages = installed(next(tmp_path.glob("*.whl")), tmp_path)
    lend_compiled_code(packages)
    quick = ("--model", "mlp", "--outcome-model", "linear", "--no-curve")
    run(programs / "mosic", "fit", "example:nhefs", *quick, "--out", "result", folder=tmp_path)
    assert "Who benefits most?" in (tmp_path / "result" / "report.html").read_text(encoding="utf-8")

    with serving((programs / "mosic", "app", "--no-browser", "--port"), tmp_path, ELSEWHERE) as address:
        user = visit("evidence", address)
        user.sees("Start with a cohort")
        # The first comes from the assets, the second from the Streamlit configuration.
        assert user.main.locator(".card").evaluate("card => getComputedStyle(card).borderLeftWidth") == "5px"
        assert user.page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"
        user.leave()
