"""A PostgreSQL server of the test's own, on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from operating import free_port

PASSWORD = "s3cretword"


@contextmanager
def postgresql():
    """Gives its `url`, and the functions `stop` and `start`."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), *filter(None, [shutil.which("initdb")])]
    if not found:
        pytest.skip("install PostgreSQL")
    # The server refuses to run as root.
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def call(program, *arguments, check=True):
            command = [Path(found[0]).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=check, stdout=subprocess.DEVNULL)

        def start():
            options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
            call("pg_ctl", "-l", "log", "-o", options, "start")

        def stop():
            call("pg_ctl", "-m", "fast", "stop", check=False)

        call("initdb", "-U", "operator", "--pwfile=password", "-A", "password", "-E", "UTF8", "--no-locale", "-N")
        start()
        try:
            url = f"postgresql+psycopg://operator:{PASSWORD}@127.0.0.1:{port}/postgres"
            yield SimpleNamespace(url=url, start=start, stop=stop)
        finally:
            stop()
