"""One task per core, one thread per task.

Numerical libraries are held to a single thread, so the cores are never oversubscribed and floating-point sums, and
with them the rule, do not depend on how many cores there are.
"""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()


class _SharedBlasLimit:
    """BLAS has one setting per process: the first task in lowers it and the last one out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tasks = 0
        self._limit = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._tasks == 0:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._tasks += 1

    def __exit__(self, *exception: Any) -> None:
        with self._lock:
            self._tasks -= 1
            if self._tasks == 0:
                self._limit.close()


_blas_limit = _SharedBlasLimit()


@cache
def _libraries() -> ThreadpoolController:
    import sklearn.ensemble  # noqa: F401  (loads the BLAS and OpenMP libraries, so that they are found)

    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(_blas_limit)
        if set_threads := getattr(sys.modules.get("torch"), "set_num_threads", None):
            stack.callback(set_threads, sys.modules["torch"].get_num_threads())
            set_threads(1)
        stack.enter_context(_libraries().select(user_api="openmp").limit(limits=1))
        yield


@contextmanager
def one_core() -> Iterator[None]:
    """For a task that already has its own core: `parallel_map` inside it runs in turn."""
    before = getattr(_worker, "busy", False)
    _worker.busy = True
    try:
        with single_threaded():
            yield
    finally:
        _worker.busy = before


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply the function on all cores, keeping the order. The first error drops the tasks not yet begun."""
    if getattr(_worker, "busy", False):
        with single_threaded():
            return [function(item) for item in items]

    def task(item: Item) -> Result:
        with one_core():
            return function(item)

    pool = ThreadPoolExecutor(cpu_count())
    try:
        return list(pool.map(task, items))
    finally:
        pool.shutdown(cancel_futures=True)
