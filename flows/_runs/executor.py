"""How work is carried out with no Prefect. `PrefectExecutor` does each of these things through Prefect instead."""

import contextvars
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from beban.flows._chain import Stage, direct
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables import Outcome

from .results import Alert, DayResult
from .webhook import Refusal

_R = TypeVar("_R")
_log = logging.getLogger("beban")


class Executor:
    def __init__(self, troubles: Sequence[Alert] = ()) -> None:
        self._troubles = list(troubles)

    def report_trouble(self, code: str, text: str) -> None:
        """Something less important than the forecast has failed. The run goes on, and its message says so."""
        _log.warning("%s", text)
        self._troubles.append(Alert(None, None, code, text))

    def take_troubles(self) -> list[Alert]:
        troubles, self._troubles = self._troubles, []
        return troubles

    def stages(self, label: str) -> Stage:
        """For one chain of stages, whose series and date the label gives."""
        return direct

    def each(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> list[_R]:
        """Do the work for every series, several at a time."""
        if len(feeds) == 1:
            return list(self._spread(work, feeds, settings))
        _log.info("Starting", extra={"progress": ("series", 0, len(feeds))})
        results = []
        for feed, result in zip(feeds, self._spread(work, feeds, settings), strict=True):
            results.append(result)
            _log.info("Finished %s", feed.series, extra={"progress": ("series", len(results), len(feeds))})
        return results

    def _spread(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> Iterator[_R]:
        if settings.dask_scheduler:
            _log.warning("Without Prefect the series run on this machine, and not on the Dask cluster.")
        return self._on_this_machine(work, feeds, settings)

    def _on_this_machine(self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings) -> Iterator[_R]:
        if len(feeds) == 1:
            yield work(feeds[0])
            return
        caller = contextvars.copy_context()
        with ThreadPoolExecutor(settings.threads or min(os.cpu_count() or 1, 4)) as pool:
            yield from pool.map(lambda feed: caller.copy().run(work, feed), feeds)

    def own_run(self, name: str, work: Callable[["Executor"], DayResult]) -> DayResult:
        """Forecast one of many days as a run of its own."""
        return work(self)

    def notify(self, block: str, subject: str, text: str) -> Refusal | None:
        return Refusal(f"{block} needs a run through Prefect", answered=False)

    # Without Prefect there is no UI to show these in.

    def link(self) -> str | None:
        return None

    def tidy(self, keep_days: int | None) -> None: ...

    def show_report(self, page: Path) -> None: ...

    def name_run(self, name: str) -> None: ...

    def show_outcome(self, outcome: Outcome, alone: bool) -> None: ...

    def show_day(self, day: DayResult) -> None: ...

    def show_alerts(self, alerts: Sequence[Alert]) -> None: ...

    def show_progress(self, done: int, total: int) -> None: ...
