"""The process of a Prefect server that Beban starts, and the thread that starts it again when it fails."""

import datetime as dt
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import httpx
import prefect

from beban.flows._runs.worker import apart_from_ctrl_c
from beban.models.errors import BebanError

STOP_SECONDS = 15
_START_SECONDS = 300
_SILENT_SECONDS = 180
_LONGEST_PAUSE_SECONDS = 300
_LARGEST_LOG_BYTES = 5_000_000


@dataclass(frozen=True)
class Server:
    home: Path
    port: int
    kind: str
    """Either temporary or lasting."""
    password: str = field(repr=False)

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self) -> Path:
        return self.home / f"beban-{self.kind}-server.log"

    @contextmanager
    def running(self, stop: threading.Event | None = None) -> Iterator[subprocess.Popen[bytes]]:
        command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(self.port), self.kind]
        with _appending(self.log) as output:
            streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": output, "stderr": output}
            # The server must outlive a Ctrl-C for long enough to record how the runs ended.
            process = subprocess.Popen(command, env=self._environment(), **streams, **apart_from_ctrl_c())
        try:
            self._wait_for(process, stop or threading.Event())
            yield process
        finally:
            try:
                process.communicate(timeout=STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def keep(self, stop: threading.Event, up: Callable[[], None], down: Callable[[str], None]) -> None:
        """Run the server until `stop`. Each start that fails doubles the pause before the next."""
        pause = 0.0
        while not stop.wait(pause):
            pause = min(2 * pause + 1, _LONGEST_PAUSE_SECONDS)
            try:
                with self.running(stop) as process:
                    up()
                    if self._watch(process, stop) > _LONGEST_PAUSE_SECONDS:
                        pause = 0.0
                cause = f"The Prefect server has stopped. Its messages are in {self.log}."
            except (BebanError, OSError) as error:
                cause = str(error)
            if not stop.is_set():
                down(cause)

    def _watch(self, process: subprocess.Popen[bytes], stop: threading.Event) -> float:
        """Wait until the server ends or no longer answers, and give the seconds that it ran."""
        started = answered = time.monotonic()
        with httpx.Client(transport=httpx.HTTPTransport(), timeout=5) as client:
            while process.poll() is None and not stop.wait(1) and time.monotonic() < answered + _SILENT_SECONDS:
                with suppress(httpx.HTTPError):
                    if time.monotonic() > answered + 10 and client.get(f"{self.address}/api/health").is_success:
                        answered = time.monotonic()
        return time.monotonic() - started

    def _environment(self) -> dict[str, str]:
        defaults = {"PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.address, "PREFECT_UI_API_URL": "/api"}
        if not os.access(Path(prefect.__file__).parent, os.W_OK):
            defaults["PREFECT_UI_STATIC_DIRECTORY"] = str(self.home / "ui")
        fixed = {"PREFECT_SERVER_API_AUTH_STRING": self.password, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"}
        return defaults | dict(os.environ) | fixed

    def _wait_for(self, process: subprocess.Popen[bytes], stop: threading.Event) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and time.monotonic() < deadline and not stop.wait(0.1):
            with suppress(OSError):
                socket.create_connection(("127.0.0.1", self.port), timeout=1).close()
                return
        raise BebanError(f"The Prefect server did not start. Its messages are in {self.log}.")


def _appending(log: Path) -> IO[bytes]:
    """Earlier messages stay, since they tell why the server had to start again."""
    with suppress(OSError):
        if log.stat().st_size > _LARGEST_LOG_BYTES:
            log.replace(log.with_suffix(".log.1"))
    output = log.open("ab", buffering=0)
    with suppress(OSError):
        output.write(f"Starting at {dt.datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}\n".encode())
    return output
