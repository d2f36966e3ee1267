import os
import stat
from pathlib import Path

import pytest

from mosic_core.errors import InputError
from mosic_core.outputs.writing import check_destination, write_files


@pytest.mark.parametrize("failing", ["a", "b", "c"])
def test_a_write_that_fails_part_way_leaves_the_folder_as_it_was(tmp_path, monkeypatch, failing):
    before = {"a": b"old", "c": b"old", "stale": b"old", "notes": b"mine"}
    write_files(tmp_path, before)
    replace = Path.replace

    def locked(path, target):
        if path.name == failing and path.parent.name.startswith(".mosic"):
            raise PermissionError(13, "In use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(InputError, match=r"Nothing was saved.*In use"):
            write_files(folder, dict.fromkeys("abc", b"new"), remove=["stale"])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="Windows has no modes to read")
def test_files_are_staged_in_a_folder_as_open_as_any_other(tmp_path, monkeypatch):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    (tmp_path / "ordinary").mkdir()
    modes, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, to: (modes.append(path.parent.stat().st_mode), replace(path, to)))
    write_files(tmp_path, {"a": b"new"})
    assert list(map(stat.filemode, modes)) == [stat.filemode((tmp_path / "ordinary").stat().st_mode)]


def test_a_folder_that_only_seems_writable_is_refused_at_the_first_try(tmp_path, monkeypatch):
    """As on Windows, where os.access calls every folder writable."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(InputError, match="may not write"):
        check_destination(tmp_path / "results", ["a"])
    assert len(tries) == 1
