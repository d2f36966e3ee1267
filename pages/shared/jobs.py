"""Long work on a thread of its own. It never calls Streamlit, so it survives any input and any page switch."""

import logging
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from mosic_core.common.progress import Cancelled, Progress
from mosic_core.errors import MosicError
from pages.shared import startup

Result = TypeVar("Result")


class Job(Generic[Result]):
    def __init__(self, key: Hashable, work: Callable[[Progress], Result]) -> None:
        self.key = key
        self.fraction, self.activity = 0.0, "Starting"
        self.result: Result | None = None
        self.error: Exception | None = None
        self.cancelled = False
        self.finished = threading.Event()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    @property
    def running(self) -> bool:
        return not self.finished.is_set() and not self.cancelled

    def cancel(self) -> None:
        self.cancelled = not self.finished.is_set()

    def _report(self, fraction: float, activity: str) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction, self.activity = min(max(fraction, self.fraction), 1.0), activity

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            startup.warm_up()
            startup.imported.wait()
            self._report(0, "Working")
            self.result = work(self._report)
        except Cancelled:
            pass
        except Exception as error:
            if not isinstance(error, MosicError):
                logging.getLogger("mosic").exception("A job failed")
            self.error = error
        finally:
            self.finished.set()


class Jobs:
    """One user's jobs, one per slot. Asking a slot for other work cancels what it was doing."""

    def __init__(self) -> None:
        self._slots: dict[str, Job[Any]] = {}

    def ensure(self, slot: str, key: Hashable, work: Callable[[Progress], Result]) -> Job[Result]:
        if not self.has(slot, key):
            self.drop(slot)
            self._slots[slot] = Job(key, work)
        return self._slots[slot]

    def has(self, slot: str, key: Hashable) -> bool:
        return slot in self._slots and self._slots[slot].key == key

    def drop(self, slot: str) -> None:
        if job := self._slots.pop(slot, None):
            job.cancel()

    def keep_only(self, *slots: str) -> None:
        for slot in self._slots.keys() - slots:
            self.drop(slot)
