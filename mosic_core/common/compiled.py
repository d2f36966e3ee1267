"""Loops that numba turns into machine code, once per computer.

The code is cached beside the source, or in the user's cache folder when MOSIC is installed read-only. With nowhere
to write, it is compiled afresh by each process.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from mosic_core.common.folders import can_write

_watchers: list[Callable[[], None]] = []


def compiled(function: Callable[..., Any]) -> Any:
    """The function releases the GIL, and divides by zero as NumPy does."""
    return _jit(function)


def inlined(function: Callable[..., Any]) -> Any:
    """For a small function in a compiled function's inner loop."""
    return _jit(function, inline="always")


@contextmanager
def when_compiling(watcher: Callable[[], None]) -> Iterator[None]:
    """Call the watcher whenever one of these functions is not in the cache, just before it is compiled."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def _jit(function: Callable[..., Any], **options: str) -> Any:
    import numba

    _listen()
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_folder(source: Path) -> str | None:
    """Chosen here, because numba's own search fails if it finds none, and on Windows can hang in a read-only one."""
    import numba
    from numba.misc.appdirs import user_cache_dir

    for folder in (numba.config.CACHE_DIR, source / "__pycache__", user_cache_dir("mosic", appauthor=False)):
        if folder and can_write(Path(folder)):
            return "" if folder == source / "__pycache__" else str(folder)  # "" is numba's word for beside the source
    return None


@cache
def _listen() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith("mosic_core."):
                for watcher in list(_watchers):
                    watcher()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())
