"""python -m tests.benchmarks [NAME …]: print the figures of docs/benchmarks.md. Without names, all of them."""

import importlib
import sys

NAMES = ("limits", "margins", "quality", "optimality", "speed", "scale", "verdicts", "coverage")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark named {', '.join(unknown)}. Choose among {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        module = importlib.import_module(f"tests.benchmarks.{name}")
        print(f"\n== {name}: {module.__doc__}", flush=True)
        module.main()
