"""Scratch folders, made without `tempfile`.

On Windows, `tempfile` gives a folder owner-only permissions that its files keep when they are moved out. Where it is
refused it may also retry two billion times, since `os.access` there calls every folder writable.
"""

import secrets
from pathlib import Path


def scratch_folder(parent: Path) -> Path:
    """A new, hidden folder with the permissions of any other made there."""
    folder = parent / f".mosic-{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


def can_write(folder: Path) -> bool:
    """Found by trying, in the folder or, if that is yet to be made, in the nearest one above it."""
    try:
        scratch_folder(next(place for place in (folder, *folder.absolute().parents) if place.exists())).rmdir()
    except (OSError, StopIteration):
        return False
    return True
