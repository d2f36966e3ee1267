"""Tell a library that will not load from a problem with the user's data."""

import re
import sys

# How ctypes, the system's loader and XGBoost word it. Extension modules raise ImportError instead.
_NOT_LOADED = re.compile(
    r"dlopen\(|Library not loaded|shared object|DLL load failed|Could not find module|could not be loaded"
    r"|\[WinError (126|127|193|1114)\]"
)
_REINSTALL = "Install MOSIC again: delete the .venv folder and run python start.py."


def load_failure(error: BaseException, system: str = sys.platform) -> str | None:
    """What to tell the user, if the error or one that led to it is a library's failure to load."""
    causes = [error]
    while (cause := causes[-1].__cause__) and cause not in causes:
        causes.append(cause)
    failed = [each for each in causes if isinstance(each, ImportError) or _NOT_LOADED.search(str(each))]
    if not failed:
        return None
    text = " ".join(str(failed[-1]).split())
    if isinstance(failed[-1], ModuleNotFoundError):
        remedy = _REINSTALL
    elif system == "darwin" and "libomp" in text:
        remedy = "It needs the OpenMP runtime. Install that with: brew install libomp"
    elif system == "linux" and "libgomp" in text:
        remedy = "It needs the OpenMP runtime. Install your system's libgomp package (libgomp1 on Debian or Ubuntu)."
    elif system == "win32":
        remedy = f"Install the Microsoft Visual C++ Redistributable (x64), and try again. If that fails: {_REINSTALL}"
    else:
        remedy = _REINSTALL
    return f"A library could not be loaded on this computer ({text[:200]}). Your data are not the cause. {remedy}"
