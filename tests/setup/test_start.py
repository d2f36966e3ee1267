import pytest
from packaging.requirements import Requirement

import start
from start import Computer, obstacle

WINDOWS = Computer((3, 14), "Windows", "amd64")
MAC = Computer((3, 11), "Darwin", "arm64", (12, 0))
LINUX = Computer((3, 13), "Linux", "x86_64", (2, 28))


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """What start.py would run on a computer with no environment yet."""
    ran = []
    monkeypatch.setattr(start, "ENVIRONMENT", tmp_path / ".venv")
    monkeypatch.setattr(start, "PYTHON", str(python := tmp_path / ".venv" / "python"))
    monkeypatch.setattr(start.venv, "create", lambda folder, **_: (folder.mkdir(exist_ok=True), python.touch()))
    monkeypatch.setattr(start.subprocess, "call", lambda command, **_: ran.append(" ".join(command[1:])) or 0)
    return ran


@pytest.mark.parametrize("computer", [WINDOWS, MAC, LINUX, LINUX._replace(processor="aarch64"), start.this_computer()])
def test_a_supported_computer_is_let_through(computer):
    assert obstacle(computer) is None


@pytest.mark.parametrize(
    ("computer", "said"),
    [
        (MAC._replace(processor="x86_64", python=(3, 9)), "Intel Macs"),
        (MAC._replace(release=(11, 7)), "macOS 12 or later, and this is 11.7"),
        (MAC._replace(python=(3, 9)), "this is 3.9.*python3.14 start.py"),
        (WINDOWS._replace(python=(3, 15)), "3.11 to 3.14, and this is 3.15.*py -3.14 start.py"),
        (WINDOWS._replace(processor="win32", bits=32), "32-bit"),
        (WINDOWS._replace(processor="arm64"), "not the one marked ARM64"),
        (LINUX._replace(release=(2, 17)), "glibc 2.17"),
        (LINUX._replace(release=()), "no glibc"),
        (LINUX._replace(standard=False), "free-threaded"),
        (LINUX._replace(system="FreeBSD"), "FreeBSD"),
    ],
)
def test_a_hopeless_computer_is_told_so_before_anything_is_made_or_downloaded(computer, said, commands, monkeypatch):
    monkeypatch.setattr(start, "this_computer", lambda: computer)
    with pytest.raises(SystemExit, match=said):
        start.main([])
    assert commands == [] and not start.ENVIRONMENT.exists()


def test_the_first_start_installs_wheels_and_compiles_and_the_second_only_opens_the_app(commands):
    assert start.main([]) == 0
    install, rehearse, app = commands
    assert "pip install" in install and "--only-binary=:all:" in install and rehearse.endswith("rehearsal")
    assert start.main(["--port", "8600"]) == 0
    assert commands[3:] == [f"{app} --port 8600"]


@pytest.mark.parametrize(
    ("python", "system", "processor", "installed"),
    [
        ("3.11", "win32", "AMD64", True),
        ("3.12", "darwin", "arm64", True),
        ("3.12", "linux", "x86_64", True),
        ("3.12", "linux", "aarch64", False),
        ("3.13", "win32", "AMD64", False),
        ("3.14", "darwin", "arm64", False),
    ],
)
def test_causalml_is_installed_exactly_where_it_has_a_wheel(python, system, processor, installed):
    (line,) = (
        each for each in (start.ROOT / "requirements.txt").read_text().splitlines() if each.startswith("causalml")
    )
    where = {"python_version": python, "sys_platform": system, "platform_machine": processor}
    assert Requirement(line).marker.evaluate(where) == installed
