"""python start.py wheels: resolve the requirements without a compiler, for every supported Python and system.

It asks the package index, so it is not among the tests. Nothing is installed.
"""

import os
import re
import subprocess
import sys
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
FOR_USERS, FOR_TESTS = ["requirements.txt"], ["pyproject.toml", "--extra=dev"]


def resolve(requirements, system, python):
    """The versions by package, or uv's explanation of why there are none."""
    target, macos = SYSTEMS[system]
    where = [f"--python-platform={target}", f"--python-version={python}"]
    done = subprocess.run(
        [sys.executable, "-m", "uv", "pip", "compile", *requirements, *NO_COMPILER, *where],
        cwd=ROOT,
        env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": f"{macos}.0"} if macos else {}),
        capture_output=True,
        encoding="utf-8",
    )
    return done.stderr.strip() if done.returncode else dict(re.findall(r"^(\S+)==(\S+)", done.stdout, re.MULTILINE))


def main():
    failures = 0
    for system, python in product(SYSTEMS, PYTHONS):
        found = [resolve(requirements, system, python) for requirements in (FOR_USERS, FOR_TESTS)]
        problem = next((each for each in found if isinstance(each, str)), None)
        failures += problem is not None
        said = problem or ", ".join(f"{name} {found[0].get(name, 'left out')}" for name in ("torch", "causalml"))
        print(f"{system:<11} Python {python}  {'FAILED' if problem else 'ok'}  {said}", flush=True)
    print(f"{len(SYSTEMS) * len(PYTHONS) - failures} resolve, {failures} do not")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
