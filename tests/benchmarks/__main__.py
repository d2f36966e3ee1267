"""python -m tests.benchmarks [NAME …]: print the figures of docs/benchmarks.md. Without names, all of them.

A benchmark is a module here or in a subfolder that has a `main()`. NAME is its name, AREA/NAME, or a whole AREA.
"""

import importlib
import re
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def benchmarks():
    """Each as the parts of its path. They are read and not imported, which would take seconds."""
    return [
        path.relative_to(FOLDER).with_suffix("").parts
        for path in sorted(FOLDER.rglob("[!_]*.py"))
        if re.search(r"^def main\(", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def named(name, known):
    """A benchmark's own name comes before an area's."""
    found = [parts for parts in known if name in (parts[-1], "/".join(parts))]
    if found := found or [parts for parts in known if parts[0] == name.rstrip("/")]:
        return found
    sys.exit(f"There is no benchmark named {name}. Choose among {', '.join(map('/'.join, known))}.")


if __name__ == "__main__":
    known = benchmarks()
    for parts in [parts for name in sys.argv[1:] for parts in named(name, known)] or known:
        module = importlib.import_module(".".join(("tests.benchmarks", *parts)))
        print(f"\n== {'/'.join(parts)}: {module.__doc__}", flush=True)
        module.main()
