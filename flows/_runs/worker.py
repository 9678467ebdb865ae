"""A process that works on one series after another for the run that started it, and ends with that run.

The two exchange pickles over the worker's standard streams. `multiprocessing` would import the caller's script again,
which repeats the run of any script that calls a flow at its top level.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from logging.handlers import QueueHandler
from typing import IO, Any, TypeVar, cast

from .garbage import collect_seldom

_R = TypeVar("_R")
_log = logging.getLogger("beban")
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import main; main()"


class LostWorkerError(Exception):
    """Its process has ended."""


class Worker:
    def __init__(self) -> None:
        streams: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        # Each core has a process already.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        command = [sys.executable, "-c", _START, *sys.path]
        self._process = subprocess.Popen(command, env=environment, **streams, **apart_from_ctrl_c())
        self._turn = threading.Lock()

    def call(self, function: Callable[..., _R], *arguments: object) -> _R:
        """What the function logs there is logged here."""
        requests, replies, request = self._process.stdin, self._process.stdout, pickle.dumps((function, arguments))
        assert requests is not None
        assert replies is not None
        try:
            with self._turn:
                pickle.dump(request, requests)
                requests.flush()
                while isinstance(reply := pickle.load(replies), logging.LogRecord):
                    if _log.isEnabledFor(reply.levelno):
                        _log.handle(reply)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            self.stop()
            raise LostWorkerError from error
        return cast("_R", pickle.loads(reply))

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                stream.close()


def apart_from_ctrl_c() -> dict[str, Any]:
    """Options for a process that Beban stops itself."""
    if group := getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0):
        return {"creationflags": group}
    return {"start_new_session": True}


def load_stages() -> None:
    import_module("beban.flows._chain")


class _Replies(QueueHandler):
    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(queue.SimpleQueue())
        self._stream = stream

    def enqueue(self, record: object) -> None:
        self._stream.write(pickle.dumps(record))
        self._stream.flush()


def main() -> None:
    # What a model prints must not mix with the replies.
    replies, incoming = _Replies(os.fdopen(os.dup(1), "wb")), os.fdopen(os.dup(0), "rb")
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _log.addHandler(replies)
    _log.setLevel(logging.INFO)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                requests.put(pickle.load(incoming))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    collect_seldom()
    load_stages()
    while True:
        function, arguments = pickle.loads(requests.get())
        replies.enqueue(pickle.dumps(function(*arguments)))
