"""Load the heavy libraries and compile the search while the user is still choosing a file."""

import threading

from mosic_core.common.compiled import COMPILING, when_compiling

imported = threading.Event()
compiled = threading.Event()
_compiling = threading.Event()
_once = threading.Lock()


def warm_up() -> None:
    if _once.acquire(blocking=False):
        threading.Thread(target=_rehearse, daemon=True).start()


def reason_for_delay() -> str:
    """Why work is slower than usual just now. Empty once the app is warm."""
    if compiled.is_set():
        return ""
    return COMPILING if _compiling.is_set() else "MOSIC has just started, and is still loading."


def _rehearse() -> None:
    try:
        try:
            from mosic_core.api import rehearsal

            rehearsal.load_libraries()
        finally:
            imported.set()
        with when_compiling(_compiling.set):
            rehearsal.rehearse()
    finally:
        compiled.set()
    rehearsal.list_fonts()
