"""Finding a Prefect server, or starting one. A server that Beban starts is on loopback and asks for a password."""

import logging
import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import prefect
from filelock import FileLock, Timeout
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from beban.models.errors import BebanError, InputError

from .executor import NO_UI

_log = logging.getLogger("beban")
_START_SECONDS = 300
_STOP_SECONDS = 15


@contextmanager
def any_server() -> Iterator[None]:
    """The configured server, or else that of a running `beban serve`, or else a temporary one."""
    with ExitStack() as stack:
        if get_current_settings().api.url is None:
            if port := _served_port():
                stack.enter_context(_using(port, _password(), _address(port)))
            else:
                _log.info("Starting a temporary Prefect server, which can take a minute (--direct needs none)")
                port, password = _free_port(0), _new_password()
                stack.enter_context(_running(port, password, "temporary"))
                stack.enter_context(_using(port, password, NO_UI))
                stack.callback(_wait_until_recorded)
        check_server()
        yield


@contextmanager
def own_server(port: int) -> Iterator[subprocess.Popen[bytes]]:
    """A server with its UI, on the database in PREFECT_HOME."""
    lock = _serving_lock()
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise InputError(
            f"Another `beban serve` is using {_home()}. Stop it, or give this one its own PREFECT_HOME and --port."
        ) from None
    with ExitStack() as stack:
        stack.callback(lock.release)
        (_home() / "beban-port").unlink(missing_ok=True)
        process = stack.enter_context(_running(_free_port(port), _password(), "lasting"))
        (_home() / "beban-port").write_text(str(port))
        stack.enter_context(_using(port, _password(), _address(port)))
        yield process


def check_server() -> None:
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        raise BebanError(server_trouble(error)) from None


def server_trouble(error: Exception) -> str:
    place = f"The Prefect server at {shown(get_current_settings().api.url)}"
    if isinstance(error, httpx.HTTPStatusError):
        if error.response.status_code in (401, 403):
            return f"{place} refused the password. Set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud."
        return f"{place} answered with status {error.response.status_code}. Check that PREFECT_API_URL ends in /api."
    return f"{place} cannot be reached ({type(error).__name__}). Start it, unset PREFECT_API_URL, or add --direct."


def shown(address: str | None) -> str:
    """Without any user and password."""
    scheme, mark, rest = (address or "").rpartition("://")
    return scheme + mark + rest.rpartition("@")[2]


def password_file() -> Path:
    return _home() / "beban-password"


def _home() -> Path:
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    return home


def _password() -> str:
    """Made once, in a file that only this user can read, unless the user has set one."""
    if chosen := get_current_settings().server.api.auth_string:
        return chosen.get_secret_value()
    path = password_file()
    path.touch(mode=0o600)
    path.chmod(0o600)
    if not path.read_text().strip():
        path.write_text(_new_password() + "\n")
    return path.read_text().strip()


def _new_password() -> str:
    return f"beban:{secrets.token_urlsafe(24)}"


def _serving_lock() -> FileLock:
    return FileLock(_home() / "beban-serve.lock")


def _served_port() -> int | None:
    """The lock tells that `beban serve` is alive, so the password never goes to a port that it has left."""
    try:
        with _serving_lock().acquire(blocking=False):
            return None
    except Timeout:
        path = _home() / "beban-port"
        return int(path.read_text() or 0) if path.exists() else None


def _address(port: int) -> str:
    return f"http://127.0.0.1:{port}"


def _free_port(port: int) -> int:
    """That port, or any if it is 0."""
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Choose another --port."
        ) from None


@contextmanager
def _using(port: int, password: str, ui: str) -> Iterator[None]:
    with temporary_settings({"api.url": f"{_address(port)}/api", "api.auth_string": password, "ui_url": ui}):
        try:
            yield
        finally:
            # Logs and the tasks' states are sent in the background, and must arrive before the server stops.
            APILogWorker.drain_all(timeout=_STOP_SECONDS)
            EventsWorker.drain_all(timeout=_STOP_SECONDS)


def _wait_until_recorded() -> None:
    """The server writes the tasks' states one by one, and would drop those that are still queued when it stops."""
    EventsWorker.drain_all(timeout=_STOP_SECONDS)
    finished, counts = {"task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}}, [-2, -1]
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while counts[-1] != counts[-2]:
            counts.append(client.request("POST", "/task_runs/count", json=finished).json())
            time.sleep(0.4)


@contextmanager
def _running(port: int, password: str, kind: str) -> Iterator[subprocess.Popen[bytes]]:
    defaults = {"PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": _address(port), "PREFECT_UI_API_URL": "/api"}
    if not os.access(Path(prefect.__file__).parent, os.W_OK):
        defaults["PREFECT_UI_STATIC_DIRECTORY"] = str(_home() / "ui")
    environment = defaults | dict(os.environ) | {"PREFECT_SERVER_API_AUTH_STRING": password}
    environment["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "WARNING"
    command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port), kind]
    log = _home() / f"beban-{kind}-server.log"
    with log.open("wb") as output:
        # In a session of its own it outlives a Ctrl-C for long enough to record how the runs ended.
        process = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
        )
    try:
        _wait_for(process, port, log)
        yield process
    finally:
        try:
            process.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _wait_for(process: subprocess.Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection(("127.0.0.1", port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            return
    raise BebanError(f"The Prefect server did not start. Its messages are in {log}. --direct needs no server.")
