"""How work is carried out with no Prefect. `PrefectExecutor` does each of these things through Prefect instead."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from beban.flows._chain import Stage, direct
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.tables import Outcome

from .cores import Batch, Lanes, core_count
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

    def for_series(self, count: int) -> "Executor | None":
        """What shows the stages and the outcome of each of so many series, if anything does."""
        return None

    def each(
        self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings, apart: bool = False
    ) -> list[_R]:
        """Do the work for every series, several at a time. Work that shares no memory can be done `apart`."""
        # A worker cannot import a model from the caller's own script.
        apart = apart and not any(model.startswith("__main__:") for feed in feeds for model in feed.settings.models)
        if len(feeds) == 1:
            return list(self._spread(work, feeds, settings, apart))
        _log.info("Starting", extra={"progress": ("series", 0, len(feeds))})
        results = []
        with closing(self._spread(work, feeds, settings, apart)) as spread:
            for feed, result in zip(feeds, spread, strict=True):
                results.append(result)
                _log.info("Finished %s", feed.series, extra={"progress": ("series", len(results), len(feeds))})
        return results

    def _spread(
        self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings, apart: bool
    ) -> Generator[_R, None, None]:
        if settings.dask_scheduler:
            _log.warning("Without Prefect the series run on this machine, and not on the Dask cluster.")
        return self._on_this_machine(work, feeds, settings, apart)

    def _on_this_machine(
        self, work: Callable[[Feed], _R], feeds: Sequence[Feed], settings: Settings, apart: bool
    ) -> Generator[_R, None, None]:
        def lost(feed: Feed) -> None:
            text = f"A worker process ended while it forecast {feed.series}, so the run's own process took over."
            self.report_trouble("worker", f"{text} If memory is short, lower the setting threads.")

        if len(feeds) == 1:
            yield work(feeds[0])
        else:
            lanes = Lanes(work, apart, self._as_batch if apart else lambda _, run: run(), lost)
            yield from lanes.run(feeds, settings.threads or core_count())

    def _as_batch(self, batch: Batch, run: Callable[[], list[_R]]) -> list[_R]:
        return run()

    def retry_pauses(self, count: int) -> Sequence[float]:
        """The seconds before each further try of those of so many series that met an I/O error."""
        return ()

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
