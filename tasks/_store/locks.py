"""Locks between processes. The system frees a lock when its process is killed."""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

_log = logging.getLogger("beban")
_QUIET_SECONDS = 3.0
_LONGEST_WAIT_SECONDS = 300.0


class BusyError(OSError):
    """Another process has held a lock for too long."""


@contextmanager
def holding(path: Path, what: str, seconds: float | None = None) -> Iterator[None]:
    """Hold the lock that guards `what`. A long wait is logged, and ends in `BusyError`."""
    seconds = _LONGEST_WAIT_SECONDS if seconds is None else seconds
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    if not _acquire(lock, min(seconds, _QUIET_SECONDS)):
        if seconds:
            _log.warning("Another run is using %s. This one waits for up to %.0f seconds.", what, seconds)
        if not _acquire(lock, max(seconds - _QUIET_SECONDS, 0)):
            raise BusyError(errno.EBUSY, f"Another run has been using {what} for over {seconds:.0f} seconds")
    try:
        yield
    finally:
        lock.release()


def is_held(path: Path) -> bool:
    if not path.exists():
        return False
    lock = FileLock(path)
    free = _acquire(lock, 0)
    lock.release()
    return not free


def _acquire(lock: FileLock, seconds: float) -> bool:
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        return False
    return True
