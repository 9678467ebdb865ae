"""How work is carried out with no Prefect. `PrefectExecutor` does each of these things through Prefect instead."""

import contextvars
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from beban.flows._chain import Stage, direct
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables import Outcome

from .results import Alert, DayResult, Failure

_R = TypeVar("_R")
_log = logging.getLogger("beban")


class Executor:
    def stages(self, label: str) -> Stage:
        """For one chain of stages, whose series and date the label gives."""
        return direct

    def each(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> list[_R | Failure]:
        """Do the work for every series, several at a time."""
        if len(feeds) == 1:
            return list(self._spread(work, feeds, settings))
        _log.info("Starting", extra={"progress": ("series", 0, len(feeds))})
        results = []
        for feed, result in zip(feeds, self._spread(work, feeds, settings), strict=True):
            results.append(result)
            _log.info("Finished %s", feed.series, extra={"progress": ("series", len(results), len(feeds))})
        return results

    def _spread(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> Iterator[_R | Failure]:
        if settings.dask_scheduler:
            _log.warning("With --direct the series run on this machine, and not on the Dask cluster.")
        if len(feeds) == 1:
            yield work(feeds[0])
            return
        caller = contextvars.copy_context()
        with ThreadPoolExecutor(settings.threads or min(os.cpu_count() or 1, 4)) as pool:
            yield from pool.map(lambda feed: caller.copy().run(work, feed), feeds)

    def own_run(self, name: str, work: Callable[["Executor"], DayResult]) -> DayResult:
        """Forecast one of many days as a run of its own."""
        return work(self)

    def notify(self, block: str, subject: str, text: str) -> None:
        _log.warning("The alert was not sent to the block %s, which only a run through Prefect can use.", block)

    # Without Prefect there is no UI to show these in.

    def link(self) -> str | None:
        return None

    def name_run(self, name: str) -> None: ...

    def show_outcome(self, outcome: Outcome, alone: bool) -> None: ...

    def show_day(self, day: DayResult) -> None: ...

    def show_alerts(self, alerts: Sequence[Alert]) -> None: ...

    def show_progress(self, done: int, total: int) -> None: ...
