"""Long work on a thread of its own. It never calls Streamlit, so it survives any input, page switch and reload."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from mosic_core.common.progress import Cancelled, Progress
from mosic_core.errors import MosicError
from pages.shared import startup

Result = TypeVar("Result")

_PAINTING = 0.4  # seconds that the browser is given to draw a page, before background work goes on
_LONGEST_PAUSE = 1.0  # seconds at a time: paused work may hold something that the user's own work needs


class Job(Generic[Result]):
    """With `gives_way`, it is background work, which pauses whenever that says so."""

    def __init__(
        self, key: Hashable, work: Callable[[Progress], Result], gives_way: Callable[[], bool] | None = None
    ) -> None:
        self.key, self.gives_way = key, gives_way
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
        resume = time.monotonic() + _LONGEST_PAUSE
        while self.gives_way and self.gives_way() and not self.cancelled and time.monotonic() < resume:
            time.sleep(0.02)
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
        self._lock = threading.RLock()  # an interrupted script may still be running, and so may a second tab's
        self._drawing: set[int] = set()
        self._drawn_at = 0.0

    def ensure(
        self, slot: str, key: Hashable, work: Callable[[Progress], Result], background: bool = False
    ) -> Job[Result]:
        with self._lock:
            if not self.has(slot, key):
                self.drop(slot)
                self._slots[slot] = Job(key, work, self._user_waits if background else None)
            return self._slots[slot]

    def has(self, slot: str, key: Hashable) -> bool:
        job = self._slots.get(slot)
        return job is not None and job.key == key

    def drop(self, slot: str) -> None:
        with self._lock:
            if job := self._slots.pop(slot, None):
                job.cancel()

    def keep_only(self, *slots: str) -> None:
        with self._lock:
            for slot in self._slots.keys() - slots:
                self.drop(slot)

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Background work would slow the drawing of a page several times over, by taking turns at the interpreter."""
        self._drawing.add(threading.get_ident())
        try:
            yield
        finally:
            self._drawn_at = time.monotonic()
            self._drawing.discard(threading.get_ident())

    def _user_waits(self) -> bool:
        run = self._slots.get("run")
        return bool(self._drawing or time.monotonic() < self._drawn_at + _PAINTING or (run and run.running))
