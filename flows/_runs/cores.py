"""Series on all the cores of this machine. This process takes one core, and a worker takes each of the others."""

import contextvars
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Generic, TypeVar

from beban.tasks._sources.feed import Feed

from .worker import LostWorkerError, Worker, load_stages

_R = TypeVar("_R")
_MOST_BATCHES = 50
_HEAD_START_SECONDS = 1.0
"""Work that ends sooner is not worth a worker."""
_SERIES_WORTH_A_WORKER = 3
_workers: contextvars.ContextVar[dict[int, Worker]] = contextvars.ContextVar("workers")

Batch = Sequence[Feed]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def batches(feeds: Sequence[Feed], lanes: int = 1) -> list[Batch]:
    size = max(-(-len(feeds) // max(_MOST_BATCHES, 4 * lanes)), 1)
    return [feeds[start : start + size] for start in range(0, len(feeds), size)]


@contextmanager
def keeping_workers() -> Iterator[dict[int, Worker]]:
    """Workers last until the outermost of these ends, so that the days of a backfill share them."""
    if (workers := _workers.get(None)) is not None:
        yield workers
        return
    token = _workers.set(workers := {})
    try:
        yield workers
    finally:
        _workers.reset(token)
        for worker in list(workers.values()):
            worker.stop()


@contextmanager
def workers_started(series: int, threads: int | None) -> Iterator[None]:
    """With enough series, the workers load their libraries while this process is still busy with other things."""
    with keeping_workers() as workers:
        with suppress(OSError):
            lanes = min(threads or core_count(), series // _SERIES_WORTH_A_WORKER)
            workers.update((lane, Worker()) for lane in range(1, lanes) if lane not in workers)
        yield


class Lanes(Generic[_R]):
    """Each lane is a thread that takes the next batch. With `apart`, all but the first hand their series to a worker.

    A lane takes nothing until its worker has started, so no series ever waits for one.
    """

    def __init__(
        self,
        work: Callable[[Feed], _R],
        apart: bool,
        as_batch: Callable[[Batch, Callable[[], list[_R]]], list[_R]],
        when_lost: Callable[[Feed], None],
    ) -> None:
        self._work, self._apart, self._as_batch, self._when_lost = work, apart, as_batch, when_lost
        self._waiting: queue.SimpleQueue[tuple[Batch, Future[list[_R]]]] = queue.SimpleQueue()
        self._ended, self._starting = threading.Event(), threading.Lock()

    def run(self, feeds: Sequence[Feed], lanes: int) -> Iterator[_R]:
        jobs: list[tuple[Batch, Future[list[_R]]]] = [(batch, Future()) for batch in batches(feeds, lanes)]
        for job in jobs:
            self._waiting.put(job)
        with keeping_workers() as workers:
            try:
                for lane in range(min(lanes, len(jobs))):
                    arguments = [self._lane, lane, workers]
                    threading.Thread(target=contextvars.copy_context().run, args=arguments, daemon=True).start()
                for _, future in jobs:
                    yield from _result(future)
            finally:
                with self._starting:
                    self._ended.set()

    def _lane(self, lane: int, workers: dict[int, Worker]) -> None:
        with suppress(queue.Empty, LostWorkerError, OSError):
            while not self._ended.is_set():
                worker = self._worker(lane, workers) if lane and self._apart else None
                batch, future = self._waiting.get_nowait()
                try:
                    future.set_result(self._as_batch(batch, partial(self._batch, batch, worker)))
                except BaseException as error:
                    future.set_exception(error)

    def _worker(self, lane: int, workers: dict[int, Worker]) -> Worker:
        if lane not in workers or workers[lane].ended:
            self._ended.wait(_HEAD_START_SECONDS)
            with self._starting:
                if self._ended.is_set() or self._waiting.empty():
                    raise queue.Empty
                workers[lane] = Worker()
        workers[lane].call(load_stages)
        return workers[lane]

    def _batch(self, batch: Batch, worker: Worker | None) -> list[_R]:
        results = []
        for feed in batch:
            if worker and not worker.ended:
                with suppress(LostWorkerError):
                    results.append(worker.call(self._work, feed))
                    continue
                if not self._ended.is_set():
                    self._when_lost(feed)
            if not self._ended.is_set():
                results.append(self._work(feed))
        return results


def _result(future: Future[_R]) -> _R:
    """On Windows, Ctrl-C does not interrupt a wait that has no limit."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=1)
    return future.result()
