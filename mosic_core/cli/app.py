"""`mosic app`."""

import os
import socket
import subprocess
import sys
from typing import Annotated

import typer

from mosic_core.common.resources import DASHBOARD
from mosic_core.errors import InputError

LOOPBACK = "127.0.0.1"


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
    options = {
        "server.address": LOOPBACK,
        "server.headless": "false" if browser else "true",
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": "false",
        **({"server.port": str(port)} if port else {}),
    }
    # -P keeps the working directory's own Python files from being imported by mistake.
    run = [sys.executable, "-P", "-m", "streamlit", "run", str(DASHBOARD / "app.py")]
    return run + [f"--{name}={value}" for name, value in options.items()]


def _has_screen() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _check_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Port {port} cannot be used ({cause}). Choose another, or leave out --port.") from None
