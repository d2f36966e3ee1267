"""The software that made a result, for its report."""

import platform
import tomllib
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

from mosic_core.common.resources import DASHBOARD

_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "torch", "numba", "shap")


def mosic_version() -> str:
    checkout = DASHBOARD / "pyproject.toml"
    if checkout.exists():
        return str(tomllib.loads(checkout.read_text(encoding="utf-8"))["project"]["version"])
    return version("mosic")


def versions() -> dict[str, str]:
    found = {"MOSIC": mosic_version(), "Python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
