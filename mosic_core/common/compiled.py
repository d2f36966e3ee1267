"""Loops that numba turns into machine code, once per computer.

The code is cached beside the source, or in the user's cache folder when MOSIC is installed read-only. With nowhere
to write, it is compiled afresh by each process.
"""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from mosic_core.common.folders import can_write

COMPILING = "MOSIC is compiling itself for this computer. That takes about a minute, and happens only once."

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
    numba: Any = import_module("numba")  # its stubs do not know its settings
    _listen()
    source = Path(inspect.getfile(function)).parent
    folder = _cache_folder(source)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        jitted = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder is not None and not numba.config.DISABLE_JIT:
        _discard_if_stale(Path(jitted.stats.cache_path), source)
    return jitted


@cache
def _discard_if_stale(cached: Path, source: Path) -> None:
    """numba notices a change to a function's own file, but not to a neighbouring file whose functions it calls."""
    texts = (path.read_bytes() for path in sorted(source.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in texts if __name__.encode() in text)).digest()
    stamp = cached / "compiled-from.sha256"
    with suppress(OSError):  # another process may be doing the same
        if not stamp.exists() or stamp.read_bytes() != digest:
            for index in cached.glob("*.nbi"):
                index.unlink(missing_ok=True)
            (partial := stamp.with_suffix(f".{os.getpid()}")).write_bytes(digest)
            partial.replace(stamp)


@cache
def _cache_folder(source: Path) -> str | None:
    """Chosen here, because numba's own search fails if it finds none, and on Windows can hang in a read-only one."""
    from numba.misc.appdirs import user_cache_dir

    for folder in (
        import_module("numba").config.CACHE_DIR,
        source / "__pycache__",
        user_cache_dir("mosic", appauthor=False),
    ):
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
