"""One task per core, one thread per task.

Numerical libraries are held to a single thread, so the cores are never oversubscribed and floating-point sums, and
with them the rule, do not depend on how many cores there are. torch is also given its default settings, whatever the
caller has chosen, and everything is put back afterwards.
"""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker = threading.local()


class _Shared:
    """A setting of the whole process: the first task in changes it, and the last one out restores it."""

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change = change
        self._lock = threading.Lock()
        self._tasks = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._tasks == 0:
                self._undo.enter_context(self._change())
            self._tasks += 1

    def __exit__(self, *exception: Any) -> None:
        with self._lock:
            self._tasks -= 1
            if self._tasks == 0:
                self._undo.close()


@contextmanager
def _float32_by_default() -> Iterator[None]:
    torch = sys.modules["torch"]
    before = torch.get_default_dtype()
    torch.set_default_dtype(torch.float32)
    try:
        yield
    finally:
        torch.set_default_dtype(before)


@cache
def _libraries() -> ThreadpoolController:
    import sklearn.ensemble  # noqa: F401  (loads the BLAS and OpenMP libraries, so that they are found)

    return ThreadpoolController()


_blas_limit = _Shared(lambda: _libraries().limit(limits=1, user_api="blas"))
_float32 = _Shared(_float32_by_default)


@contextmanager
def _plain_torch() -> Iterator[None]:
    torch = sys.modules.get("torch")
    # Until it is fully imported, nobody can have changed its settings.
    if torch is None or getattr(torch.__spec__, "_initializing", False):
        yield
        return
    with ExitStack() as stack:
        stack.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)
        stack.enter_context(_float32)
        # These belong to the thread.
        stack.enter_context(torch.inference_mode(False))
        stack.enter_context(torch.enable_grad())
        if torch.is_autocast_enabled("cpu"):
            stack.enter_context(torch.autocast("cpu", enabled=False))
        if torch.get_default_device().type != "cpu":
            stack.enter_context(torch.device("cpu"))
        yield


@contextmanager
def single_threaded() -> Iterator[None]:
    with ExitStack() as stack:
        stack.enter_context(_blas_limit)
        stack.enter_context(_plain_torch())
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
