"""Series on a Dask cluster. Each batch of them is one task there."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from beban.flows._runs.cores import Batch, batches
from beban.tasks._settings.keys import SECRET_KEYS
from beban.tasks._sources.feed import Feed

from .tasks import Done, batch_name

_R = TypeVar("_R")
_PATIENCE_SECONDS = 30.0


def on_cluster(
    work: Callable[[Feed], _R],
    feeds: Sequence[Feed],
    address: str,
    after: list[Done],
    instead: Callable[[Sequence[Feed], str], Iterator[_R]],
) -> Generator[_R, None, None]:
    """The scheduler gives a lost worker's series to another. That is safe: a run is stored whole or not at all.

    If the cluster fails, `instead` gets the series that are left, and the reason.
    """
    done = 0
    try:
        for result in _results(work, feeds, address, after):
            done += 1
            yield result
    except ImportError:
        reason = "dask_scheduler needs Beban's extra beban[dask] here and on every worker"
    except TimeoutError:
        reason = f"The Dask cluster had no worker for {_PATIENCE_SECONDS:g} seconds"
    except Exception as error:
        reason = f"The Dask cluster cannot be reached, or has failed ({type(error).__name__})"
    if done < len(feeds):
        yield from instead(feeds[done:], reason)


def _results(work: Callable[[Feed], _R], feeds: Sequence[Feed], address: str, after: list[Done]) -> Iterator[_R]:
    from prefect_dask.task_runners import DaskTaskRunner

    with ExitStack() as stack:
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": _PATIENCE_SECONDS}))
        runner.client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        futures = [
            runner.submit(
                _series.with_options(
                    task_run_name=f"series: {batch_name(batch)}".replace("{", "{{").replace("}", "}}")
                ),
                {"work": partial(_each, work, [_portable(feed) for feed in batch])},
                wait_for=after,
            )
            for batch in batches(feeds, sum(runner.client.nthreads().values()))
        ]
        try:
            for future in futures:
                _wait(future.wrapped_future, runner.client)
                yield from future.result()
        finally:
            # A worker that comes back must not do what this machine has taken over.
            with suppress(Exception):
                runner.client.cancel([future.wrapped_future for future in futures])


def _wait(future: Any, client: Any) -> None:
    """Dask itself would wait for ever for a new worker."""
    seen = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.result(timeout=1)
        if client.nthreads():
            seen = time.monotonic()
        elif time.monotonic() > seen + _PATIENCE_SECONDS:
            raise TimeoutError


@task(name="series", cache_policy=NO_CACHE, persist_result=False)
def _series(work: Callable[[], _R]) -> _R:
    return work()


def _each(work: Callable[[Feed], _R], batch: Batch) -> list[_R]:
    return [work(feed) for feed in batch]


def _portable(feed: Feed) -> Feed:
    """Workers have working folders of their own, and no use for the webhook."""
    settings = feed.settings
    changes = {
        "store": settings.store.absolute(),
        "alerts": settings.alerts.model_copy(update=dict.fromkeys(SECRET_KEYS)),
        "overrides": {},
    }
    return replace(feed, settings=settings.model_copy(update=changes))
