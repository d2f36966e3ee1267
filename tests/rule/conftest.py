import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def postgres():
    """A connection to a throwaway PostgreSQL server, which listens on loopback only."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = installed[-1] if installed else shutil.which("initdb")
    if initdb is None:
        end = pytest.fail if os.environ.get("MOSIC_REQUIRE_POSTGRES") else pytest.skip
        end("no PostgreSQL server is installed: initdb was not found")
    import psycopg

    with tempfile.TemporaryDirectory() as folder:
        user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", Path(folder, "data"), *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        password, secret = os.urandom(16).hex(), Path(folder, "password")
        secret.write_text(password)
        run("initdb", "-U", "mosic", "-A", "password", "--pwfile", secret, "-E", "UTF8", "--no-locale", "--no-sync")
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        options = f"-h 127.0.0.1 -p {port} -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "start", "-w", "-l", Path(folder, "log"), "-o", options)
        try:
            address = {"host": "127.0.0.1", "port": port, "user": "mosic", "password": password, "dbname": "postgres"}
            with psycopg.connect(**address, autocommit=True) as connection:
                yield connection
        finally:
            run("pg_ctl", "stop", "-m", "immediate")
