"""python start.py wheels: resolve the requirements without a compiler, for every supported Python and system.

The tests' own requirements are included. It asks the package index, so pytest does not run it.
"""

import os
import re
import subprocess
import sys
import tomllib
from itertools import product

from start import NEWEST, NO_COMPILER, OLDEST, OLDEST_GLIBC, OLDEST_MACOS, ROOT

GLIBC = "manylinux_{}_{}".format(*OLDEST_GLIBC)
SYSTEMS = {  # uv's name for each, and the version of macOS
    "Windows": ("x86_64-pc-windows-msvc", None),
    f"macOS {OLDEST_MACOS[0]}": ("aarch64-apple-darwin", OLDEST_MACOS[0]),
    "macOS 14": ("aarch64-apple-darwin", 14),
    "Linux": (f"x86_64-{GLIBC}", None),
    "Linux, ARM": (f"aarch64-{GLIBC}", None),
}
PYTHONS = [f"3.{minor}" for minor in range(OLDEST[1], NEWEST[1] + 1)]
FOR_TESTS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"][
    "dev"
]


def resolve(system, python):
    """The versions by package, or uv's explanation of why there are none."""
    target, macos = SYSTEMS[system]
    where = [
        f"--python-platform={target}",
        f"--python-version={python}",
        f"--python={sys.executable}",
        "--no-python-downloads",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "uv", "pip", "compile", "requirements.txt", "-", *NO_COMPILER, *where],
        input="\n".join(FOR_TESTS),
        cwd=ROOT,
        env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": f"{macos}.0"} if macos else {}),
        capture_output=True,
        encoding="utf-8",
    )
    return done.stderr.strip() if done.returncode else dict(re.findall(r"^(\S+)==(\S+)", done.stdout, re.MULTILINE))


def main():
    failures = 0
    for system, python in product(SYSTEMS, PYTHONS):
        found = resolve(system, python)
        problem = found if isinstance(found, str) else None
        failures += problem is not None
        said = problem or ", ".join(f"{name} {found.get(name, 'left out')}" for name in ("torch", "causalml"))
        print(f"{system:<11} Python {python}  {'FAILED' if problem else 'ok'}  {said}", flush=True)
    print(f"{len(SYSTEMS) * len(PYTHONS) - failures} resolve, {failures} do not")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
