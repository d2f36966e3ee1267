"""What a study remembers. Several threads may ask at once, and all then get the same answer."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from mosic_core.evidence.description.shapley import Explanation
from mosic_core.evidence.findings import Evidence, Findings
from mosic_core.evidence.run import Run
from mosic_core.search.found import Found

Value = TypeVar("Value")


class Shelf(Generic[Value]):
    """Values by the settings that they were made with, oldest first."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Value] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        return self._values.get(key)

    def values(self) -> list[Value]:
        with self._lock:
            return list(self._values.values())

    def recall(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """No lock is held while a value is made, so that abandoned work never holds up the user's."""
        if key in self._values:
            return self._values[key]
        value = make()
        with self._lock:
            return self._values.setdefault(key, value)

    def put(self, key: Hashable, value: Value) -> None:
        with self._lock:
            self._values[key] = value


@dataclass(frozen=True, eq=False)
class Memory:
    found: Shelf[Found] = field(default_factory=Shelf)
    runs: Shelf[Run] = field(default_factory=Shelf)
    asked: Shelf[Run] = field(default_factory=Shelf)  # the runs that are more than points on a curve
    evidence: Shelf[Evidence] = field(default_factory=Shelf)
    explanations: Shelf[Explanation] = field(default_factory=Shelf)
    saved: Shelf[Findings] = field(default_factory=Shelf)  # as a saved study had them
    _slow: Shelf[dict[str, Any]] = field(default_factory=Shelf)

    def slow_findings(self, run: Run) -> dict[str, Any]:
        """Those that have been asked for, by their field in Findings."""
        return self._slow.recall(run.settings, dict)

    def keep(self, run: Run, **findings: Any) -> None:
        self.slow_findings(run).update(findings)

    def restore(self, findings: Findings) -> None:
        """A saved run keeps its figures, even though today's models would give others."""
        run = findings.run
        self.found.put(run.settings, Found(settings=run.tuned, rule=run.rule, phases=run.phases, warnings=run.warnings))
        for shelf in (self.runs, self.asked):
            shelf.put(run.settings, run)
        self.evidence.put(run.settings, findings.evidence)
        self.saved.put(run.settings, findings)
        slow = ("curve", "prices", "importance", "seeds", "resamples", "validations")
        self.keep(run, **{name: value for name in slow if (value := getattr(findings, name))})
