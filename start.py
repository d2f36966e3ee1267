"""Set up MOSIC and open it. Needs nothing but Python 3.11 to 3.14, on Windows, Apple silicon or Linux.

python start.py              open the dashboard (add --port N for another port)
python start.py test         run the tests on all cores (further arguments go to pytest; -n 0 uses one)
python start.py check        run ruff, mypy and the import rules
python start.py wheels       check that no supported computer needs a compiler
python start.py benchmark    print the measured figures (or name some, such as: speed)
"""

from __future__ import annotations  # so that an older Python gets as far as being told so

import hashlib
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))

# The range in which every requirement has a wheel. `python start.py wheels` checks it.
OLDEST, NEWEST = (3, 11), (3, 14)
OLDEST_MACOS, OLDEST_GLIBC = (12, 0), (2, 28)
NO_COMPILER = ["--only-binary=:all:", "--no-binary=causaldata"]  # that one is pure Python, but has no wheel

REHEARSE = [PYTHON, "-m", "mosic_core.api.rehearsal"]
# One more than the cores, since the browser tests spend much of their time waiting. Each holds about 2 GB.
WORKERS = min((len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) + 1, 6)
TASKS = {
    "test": [[PYTHON, "-m", "pytest", f"-n={WORKERS}", "--dist=loadfile", "--no-loadscope-reorder"]],
    "benchmark": [[PYTHON, "-m", "tests.benchmarks"]],
    "wheels": [[PYTHON, "-m", "tests.setup.wheels"]],
    "check": [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [str(PROGRAMS / "lint-imports")],
    ],
}


class Computer(NamedTuple):
    python: tuple[int, ...]
    system: str  # Windows, Darwin or Linux
    processor: str  # as this Python sees it, which under emulation is not the real one
    release: tuple[int, ...] = ()  # of macOS, or of Linux's glibc
    bits: int = 64
    standard: bool = True  # CPython, with its GIL


def this_computer() -> Computer:
    system, (library, version) = platform.system(), platform.libc_ver()
    release = platform.mac_ver()[0] if system == "Darwin" else version if library == "glibc" else ""
    return Computer(
        python=tuple(sys.version_info[:2]),
        system=system,
        processor=sysconfig.get_platform().split("-")[-1] if system == "Windows" else platform.machine(),
        release=tuple(int(part) for part in f"{release}.0".split(".")[:2] if part.isdigit()) if release else (),
        bits=64 if sys.maxsize > 2**32 else 32,
        standard=sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    )


def obstacle(computer: Computer) -> str | None:
    """Why no set-up can work here, and what would. What a new Python cannot mend comes first."""
    python, system, processor, release, bits, standard = computer
    elsewhere = "Use a Windows or Linux computer, or a Mac with Apple silicon."
    again = f"Install Python {_dotted(NEWEST)} from python.org, and run this with it"
    again += f": {'py -' if system == 'Windows' else 'python'}{_dotted(NEWEST)} start.py"
    if system not in ("Windows", "Darwin", "Linux"):
        return f"MOSIC's libraries are not made for {system}. {elsewhere}"
    if system == "Darwin" and processor != "arm64":
        return (
            f"PyTorch, which MOSIC needs, is no longer made for Intel Macs. {elsewhere} If this Mac has Apple silicon, "
            f"it is this Python that was made for Intel. {again}"
        )
    if system == "Darwin" and release < OLDEST_MACOS:
        return f"MOSIC needs macOS {OLDEST_MACOS[0]} or later, and this is {_dotted(release)}. Update macOS."
    if bits != 64:
        return f"MOSIC needs a 64-bit Python, and this one is {bits}-bit. {again}"
    if system == "Windows" and processor != "amd64":
        return f"MOSIC needs the Python marked 64-bit, not the one marked ARM64. Windows on ARM runs both. {again}"
    if system == "Linux" and (processor not in ("x86_64", "aarch64") or release < OLDEST_GLIBC):
        found = f"glibc {_dotted(release)}" if release else "no glibc"
        return (
            f"MOSIC needs x86-64 or ARM Linux with glibc {_dotted(OLDEST_GLIBC)} or later, and this is {processor} "
            f"with {found}. Use Ubuntu 20.04, Debian 10, Red Hat 8 or a later one."
        )
    if not OLDEST <= python <= NEWEST:
        return f"MOSIC needs Python {_dotted(OLDEST)} to {_dotted(NEWEST)}, and this is {_dotted(python)}. {again}"
    if not standard:
        return f"MOSIC needs the standard Python, not a free-threaded one or PyPy. {again}"
    return None


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def make_environment() -> None:
    """One that is there is kept, unless its Python has gone or will not do."""
    usable = "import pip, start; raise SystemExit(start.obstacle(start.this_computer()))"
    if Path(PYTHON).exists() and not subprocess.call([PYTHON, "-c", usable], cwd=ROOT, stderr=subprocess.DEVNULL):
        return
    problem = obstacle(this_computer())
    if problem:
        sys.exit(f"{problem}\nNothing was downloaded.")
    gone_wrong = (ENVIRONMENT / "pyvenv.cfg").exists() and Path(sys.prefix).resolve() != ENVIRONMENT.resolve()
    try:
        venv.create(ENVIRONMENT, clear=gone_wrong, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError, SystemExit) as error:
        sys.exit(
            f"Could not make {ENVIRONMENT} ({error}). Keep MOSIC in a folder where you may write. On Debian or Ubuntu, "
            "install python3-venv first."
        )


def install(for_development: bool) -> bool:
    """Install into the environment, unless that was already done for these requirements. True if it did."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")) + bytes(ROOT)
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists() and Path(PYTHON).exists() and (stamp.read_text() == "dev" or not for_development):
        return False
    make_environment()
    print("Installing MOSIC into .venv. This takes a few minutes, the first time only.", flush=True)
    project = ".[dev]" if for_development else "."
    # Compiling every module of every library takes minutes. Python compiles the few that are imported, if it may.
    compiling = "--compile" if sys.dont_write_bytecode else "--no-compile"
    if subprocess.call([PYTHON, "-m", "pip", "install", compiling, *NO_COMPILER, "-e", project], cwd=ROOT):
        shorter = " If a path was too long, move this folder nearer the top of the drive." if os.name == "nt" else ""
        sys.exit(
            "The installation failed: see pip's message above. Check the network and the free disk space, then run "
            f"this again.{shorter}"
        )
    stamp.write_text("dev" if for_development else "app")
    return True


def main(arguments: list[str]) -> int:
    first = arguments[0] if arguments else ""
    if first in TASKS:
        commands = [command + arguments[1:] for command in TASKS[first]]
    elif first in ("-h", "--help") or first[:1] not in ("", "-"):
        print(__doc__)
        return 0 if first.startswith("-") else 2
    else:
        commands = [[PYTHON, "-m", "mosic_core", "app", *arguments]]
    installed = install(for_development=first in TASKS)
    # Before the tests too, or each of their processes would compile the same code at once.
    if first == "test" or (installed and first not in TASKS):
        subprocess.call(REHEARSE, cwd=ROOT)
    return max(abs(subprocess.call(command, cwd=ROOT)) for command in commands)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
