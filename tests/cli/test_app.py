import json
import os
import socket
import subprocess
import sys

import pytest

from mosic_core.cli.app import app, streamlit_command
from mosic_core.common.resources import DASHBOARD
from mosic_core.errors import InputError

CARELESS = {
    "server.address": "0.0.0.0",
    "server.allowedHosts": ["*"],
    "server.enableCORS": False,
    "server.corsAllowedOrigins": ["https://other.invalid"],
    "server.enableXsrfProtection": False,
    "server.enableAgentApi": True,
    "server.enableStaticServing": True,
    "browser.serverAddress": "other.invalid",
    "browser.gatherUsageStats": True,
}
# Streamlit's own command line, up to the point where it would serve. No socket is opened.
REPORT = """
import json, sys
from streamlit import config, net_util
from streamlit.web import bootstrap, cli
from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed as allowed
net_util.get_internal_ip = net_util.get_external_ip = lambda: None

def report(*_):
    here, other = "127.0.0.1:8501", "other.invalid:8501"
    pairs = [(here, here), ("localhost:8501", "localhost:8501"), (other, here), (other, other)]
    accepted = [allowed(f"http://{origin}", host) for origin, host in pairs]
    print(json.dumps({"accepted": accepted} | {name: config.get_option(name) for name in sys.argv[1].split()}))

bootstrap.run = report
cli.main(sys.argv[2:])
"""


def served_with(arguments, folder, variables):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("STREAMLIT_")}
    environment = ours | {"HOME": str(folder), "USERPROFILE": str(folder)} | variables
    command = [sys.executable, "-P", "-c", REPORT, " ".join(CARELESS), *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def test_the_launcher_has_the_checkouts_safeguards_whatever_the_users_own_settings(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    lines = (f"{name} = {json.dumps(value)}\n" for name, value in CARELESS.items())
    (tmp_path / ".streamlit" / "config.toml").write_text("".join(lines))
    variables = {
        "STREAMLIT_SERVER_ADDRESS": "0.0.0.0",
        "STREAMLIT_SERVER_ALLOWED_HOSTS": "*",
        "STREAMLIT_SERVER_ENABLE_CORS": "false",
        "STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS": "https://other.invalid",
        "STREAMLIT_BROWSER_SERVER_ADDRESS": "other.invalid",
    }
    command = streamlit_command(None, browser=False)
    launcher = served_with(command[command.index("run") :], tmp_path, variables)
    assert launcher["accepted"] == [True, True, False, False]
    assert not any(launcher[name] == value for name, value in CARELESS.items())
    assert launcher == served_with(["run", str(DASHBOARD / "app.py"), "--server.headless=true"], tmp_path, {})


def test_a_busy_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as busy, pytest.raises(InputError, match="Choose another"):
        app(port=busy.getsockname()[1])
