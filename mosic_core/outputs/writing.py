"""Write all of a set of files, or leave things as they were."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from mosic_core.common.folders import can_write, scratch_folder
from mosic_core.errors import InputError


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    check_destination(path.parent, [path.name], inputs)
    write_files(path.parent, {path.name: content})


def check_destination(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse now what would fail, or destroy an input, after the work is done."""
    try:
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"“{nearest}” is a file, so nothing can be saved in it. Choose a folder.")
        if not can_write(nearest):
            raise InputError(f"You may not write in “{nearest}”. Choose another folder.")
        sources = [source for source in inputs if source.exists()]
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(f"“{target}” is a folder, and a file is to have that name. Choose another place.")
            if target.exists() and any(target.samefile(source) for source in sources):
                raise InputError(f"Writing “{target}” would overwrite an input. Choose another place for the output.")
    except (OSError, ValueError, StopIteration) as error:
        raise _unwritable(folder, error) from None


def write_files(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """The files are written in full out of sight, then moved into place. Those in `remove` go in the same step."""
    check_destination(folder, files)
    try:
        with ExitStack() as undo:
            for place in reversed([place for place in (folder, *folder.parents) if not place.exists()]):
                place.mkdir(exist_ok=True)
                undo.callback(_remove_if_empty, place)
            staging = scratch_folder(folder)
            undo.callback(shutil.rmtree, staging, ignore_errors=True)
            for name, content in files.items():
                with (staging / name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            changed = list(dict.fromkeys([*files, *remove]))
            for name in changed:
                target, old = folder / name, staging / f"old-{name}"
                # A lone file needs no way back: one rename replaces it, so it is never absent even after a crash.
                if len(changed) > 1 and target.is_file():
                    target.replace(old)
                    undo.callback(old.replace, target)
                if name in files:
                    (staging / name).replace(target)
                    if len(changed) > 1:
                        undo.callback(target.unlink)
            undo.pop_all()
        shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _unwritable(folder: Path, error: Exception) -> InputError:
    return InputError(
        f"Nothing was saved in “{folder}” ({getattr(error, 'strerror', None) or error}). Close any program that has "
        "its files open, free some space, or choose another folder."
    )
