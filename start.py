"""Set up MOSIC and open it. Needs nothing but Python 3.11 or later, on Windows, macOS or Linux.

python start.py              open the dashboard (add --port N for another port)
python start.py test         run the tests (further arguments go to pytest)
python start.py check        run ruff, mypy and the import rules
python start.py benchmark    print the measured figures (or name some, such as: speed)
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
OLDEST = (3, 11)

TASKS = {
    "test": [[PYTHON, "-m", "pytest"]],
    "benchmark": [[PYTHON, "-m", "tests.benchmarks"]],
    "check": [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [str(PROGRAMS / "lint-imports")],
    ],
}


def install(for_development: bool) -> None:
    """Make the environment and install into it, unless that was already done for these requirements."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")) + bytes(ROOT)
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists() and (stamp.read_text() == "dev" or not for_development):
        return
    print("Installing MOSIC into .venv. This takes a few minutes, the first time only.", flush=True)
    if not any(PROGRAMS.glob("pip*")):
        try:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError, SystemExit) as error:
            sys.exit(f"Could not make {ENVIRONMENT} ({error}). On Debian or Ubuntu, install python3-venv first.")
    project = ".[dev]" if for_development else "."
    # Compiling every module of every library takes minutes. Python compiles the few that are imported, if it may.
    compiling = "--compile" if sys.dont_write_bytecode else "--no-compile"
    if subprocess.call([PYTHON, "-m", "pip", "install", compiling, "-e", project], cwd=ROOT):
        sys.exit("The installation failed: see pip's message above. Check the network, then run this again.")
    stamp.write_text("dev" if for_development else "app")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit(f"MOSIC needs Python 3.11 or later, and this is {sys.version.split()[0]}. Get it from python.org.")
    first = arguments[0] if arguments else ""
    if first in TASKS:
        commands = [command + arguments[1:] for command in TASKS[first]]
    elif first in ("-h", "--help") or first[:1] not in ("", "-"):
        print(__doc__)
        return 0 if first.startswith("-") else 2
    else:
        commands = [[PYTHON, "-m", "mosic_core", "app", *arguments]]
    install(for_development=first in TASKS)
    return max(abs(subprocess.call(command, cwd=ROOT)) for command in commands)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
