"""Finding a Prefect server, or starting one. A server that Beban starts is on loopback and asks for a password."""

import logging
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from beban.models.errors import BebanError, InputError

from .environment import PROCESS_PASSWORD
from .executor import NO_UI
from .server_keeper import STOP_SECONDS, Server

_log = logging.getLogger("beban")
_LONGEST_RECORDING_SECONDS = 120


@contextmanager
def any_server() -> Iterator[None]:
    """The configured server, or else that of a running `beban serve`, or else a temporary one."""
    with ExitStack() as stack:
        if not stack.enter_context(known_server()):
            _log.info("Starting a temporary Prefect server, which can take a minute (--direct needs none)")
            server = Server(home(), free_port(0), "temporary", PROCESS_PASSWORD)
            stack.enter_context(server.running())
            stack.enter_context(_using(server, NO_UI))
            stack.callback(_wait_until_recorded)
        check_server()
        yield


@contextmanager
def known_server() -> Iterator[bool]:
    """Use the configured server or that of a running `beban serve`, and tell whether there is one."""
    if get_current_settings().api.url is None and (port := _served_port()):
        with _using(Server(home(), port, "lasting", _password())):
            yield True
    else:
        yield get_current_settings().api.url is not None


@contextmanager
def own_server(port: int, up: threading.Event, when_down: Callable[[str], None]) -> Iterator[None]:
    """A server with its UI, on the database in PREFECT_HOME. It starts in the background, and again if it fails."""
    lock, port_file, stop = _serving_lock(), home() / "beban-port", threading.Event()
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise InputError(
            f"Another `beban serve` is using {home()}. Stop it, or give this one its own PREFECT_HOME and --port."
        ) from None

    def started() -> None:
        with suppress(OSError):
            port_file.write_text(str(port))
        up.set()

    def failed(cause: str) -> None:
        up.clear()
        with suppress(OSError):
            port_file.unlink()
        when_down(cause)

    with ExitStack() as stack:
        stack.callback(lock.release)
        port_file.unlink(missing_ok=True)
        server = Server(home(), free_port(port), "lasting", _password())
        keeper = threading.Thread(target=server.keep, args=[stop, started, failed], daemon=True)
        keeper.start()
        stack.callback(keeper.join)
        stack.callback(stop.set)
        stack.enter_context(_using(server))
        yield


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
    return f"{place} cannot be reached ({type(error).__name__}). Start it, or correct PREFECT_API_URL."


def shown(address: str | None) -> str:
    """Without any user and password."""
    scheme, mark, rest = (address or "").rpartition("://")
    return scheme + mark + rest.rpartition("@")[2]


def password_file() -> Path:
    return home() / "beban-password"


def home() -> Path:
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    return home


def chosen_password() -> str | None:
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret and secret.get_secret_value() != PROCESS_PASSWORD else None


def _password() -> str:
    """Made once, in a file that only this user can read, unless the user has set one."""
    if chosen := chosen_password():
        return chosen
    path = password_file()
    path.touch(mode=0o600)
    path.chmod(0o600)
    if not path.read_text().strip():
        path.write_text(f"beban:{secrets.token_urlsafe(24)}\n")
    return path.read_text().strip()


def _serving_lock() -> FileLock:
    return FileLock(home() / "beban-serve.lock")


def _served_port() -> int | None:
    """The lock tells that `beban serve` is alive, so the password never goes to a port that it has left."""
    try:
        with _serving_lock().acquire(blocking=False):
            return None
    except Timeout:
        path = home() / "beban-port"
        return int(path.read_text() or 0) if path.exists() else None


def free_port(port: int) -> int:
    """That port, or any if it is 0."""
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({os.strerror(error.errno or 0)}). Choose another --port."
        ) from None


@contextmanager
def _using(server: Server, ui: str | None = None) -> Iterator[None]:
    address = server.address
    with temporary_settings({"api.url": f"{address}/api", "api.auth_string": server.password, "ui_url": ui or address}):
        try:
            yield
        finally:
            # Logs and the tasks' states are sent in the background, and must arrive before the server stops.
            APILogWorker.drain_all(timeout=STOP_SECONDS)
            EventsWorker.drain_all(timeout=STOP_SECONDS)


def _wait_until_recorded() -> None:
    """The server writes the tasks' states one by one, and would drop those that are still queued when it stops."""
    EventsWorker.drain_all(timeout=STOP_SECONDS)
    finished, counts = {"task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}}, [-2, -1]
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        limit = time.monotonic() + _LONGEST_RECORDING_SECONDS
        while counts[-1] != counts[-2] and time.monotonic() < limit:
            counts.append(client.request("POST", "/task_runs/count", json=finished).json())
            time.sleep(0.4)
