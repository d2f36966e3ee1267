"""`mosic app`."""

import os
import socket
import subprocess
import sys
import tomllib
from typing import Annotated

import typer

from mosic_core.common.resources import DASHBOARD
from mosic_core.errors import InputError

LOOPBACK = "127.0.0.1"
_SAFEGUARDS = ("global", "server", "browser")  # tables of the dashboard's config.toml
_PREFERENCES = ("maxUploadSize", "disconnectedSessionTTL")  # in those tables, but the user's to change


def app(
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="By default, the first free one from 8501.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser, where there is one.")] = True,
) -> None:
    """Open the dashboard. Only this computer can reach it."""
    if port is not None:
        _check_free(port)
    command = streamlit_command(port, browser and _has_screen())
    if os.name == "posix":
        os.execv(command[0], command)  # the server takes this process's place, so stopping one stops both
    raise typer.Exit(subprocess.call(command))


def streamlit_command(port: int | None, browser: bool) -> list[str]:
    """Flags outrank every config file and environment variable, so none of those can expose patient data."""
    config = tomllib.loads((DASHBOARD / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    config["server"] |= {"headless": not browser, **({"port": port} if port else {})}
    flags = [
        f"--{table}.{name}={str(each).lower() if isinstance(each, bool) else each}"
        for table in _SAFEGUARDS
        for name, value in config[table].items()
        if name not in _PREFERENCES
        for each in (value if isinstance(value, list) else [value])
    ]
    # -P keeps the working directory's own Python files from being imported by mistake.
    return [sys.executable, "-P", "-m", "streamlit", "run", str(DASHBOARD / "app.py"), *flags]


def _has_screen() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _check_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = (error.strerror or str(error)).split(" (while")[0]  # os.strerror does not know Windows' socket errors
        raise InputError(f"Port {port} cannot be used ({cause}). Choose another, or leave out --port.") from None
