"""Series on a Dask cluster. Each is one task there, and its stages are tasks within that one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from beban.flows._runs.alerts import describe
from beban.flows._runs.results import Failure
from beban.models.errors import BebanError, InputError
from beban.tasks._sources.feed import Feed

from .tasks import Done

_R = TypeVar("_R")
_PATIENCE_SECONDS = 30


def on_cluster(
    work: Callable[[Feed], _R], feeds: Sequence[Feed], address: str, after: list[Done]
) -> Iterator[_R | Failure]:
    """The scheduler gives a lost worker's series to another. That is safe: a run is stored whole or not at all."""
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError("dask_scheduler needs prefect-dask. Install Beban with its extra, as beban[dask].") from None
    with ExitStack() as stack:
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": _PATIENCE_SECONDS}))
        try:
            runner.client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except (OSError, ValueError) as error:
            raise BebanError(
                f"dask_scheduler: no scheduler with a worker answers at {address}. Start them, or remove the setting."
            ) from error
        futures = [
            runner.submit(
                _series.with_options(task_run_name=feed.series.replace("{", "{{").replace("}", "}}")),
                {"work": partial(work, _portable(feed))},
                wait_for=after,
            )
            for feed in feeds
        ]
        for feed, future in zip(feeds, futures, strict=True):
            try:
                yield future.result()
            except Exception as error:
                yield Failure(feed.series, f"{feed.series}: lost on the Dask cluster: {describe(error)}")


@task(name="series", cache_policy=NO_CACHE, persist_result=False)
def _series(work: Callable[[], _R]) -> _R:
    return work()


def _portable(feed: Feed) -> Feed:
    """Workers have working folders of their own, and no use for the webhook."""
    settings = feed.settings
    changes = {
        "store": settings.store.absolute(),
        "alerts": settings.alerts.model_copy(update={"webhook": None}),
        "overrides": {},
    }
    return replace(feed, settings=settings.model_copy(update=changes))
