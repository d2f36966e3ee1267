"""An experiment's folder. Each finished repeat is one file, written whole or not at all, so a kill loses little."""

import json
import os
from pathlib import Path
from typing import Any

from mosic_core.errors import InputError

Row = dict[str, Any]


class Store:
    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        """Refuses a folder that holds the results of other settings. Writes nothing yet."""
        self.folder, self._identity = folder, identity
        self._plan = folder / "experiment.json"
        if self._plan.exists():
            before = _read(self._plan)
            before = before if isinstance(before, dict) else {}
            if changed := [key for key, value in identity.items() if before.get(key) != value]:
                raise InputError(
                    f"“{folder}” holds an experiment that differs in: {', '.join(changed)}. Their repeats cannot be "
                    "mixed. Repeat the earlier command to resume it, or choose another folder."
                )
        elif (folder / "results.csv").exists() or (folder / "repeats").exists():
            raise InputError(f"“{folder}” holds results of unknown origin. Choose another folder.")

    def load(self, repeat: int) -> list[Row] | None:
        """None if the repeat has to be run, which includes one whose file is damaged."""
        rows = _read(self.folder / _name(repeat))
        whole = isinstance(rows, list) and all(isinstance(row, dict) and row.get("repeat") == repeat for row in rows)
        return rows if whole and rows else None

    def save(self, repeat: int, rows: list[Row]) -> None:
        if not self._plan.exists():
            self.write(self._plan.name, json.dumps(self._identity, indent=1))
        self.write(_name(repeat), json.dumps(rows))

    def write(self, name: str, text: str) -> None:
        path = self.folder / name
        partial = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(text, encoding="utf-8", newline="\n")
            partial.replace(path)
        except OSError as error:
            raise InputError(f"“{path}” cannot be written ({error.strerror}). Choose another folder.") from None


def _name(repeat: int) -> str:
    return f"repeats/{repeat:04d}.json"


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
