"""One day's run for every series, whether or not Prefect watches it."""

import datetime as dt
import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ..models.errors import BebanError, InputError
from ..tasks._feed import Feed, check_history, default_date
from ..tasks._ingest import ingest
from ..tasks._outcome import Outcome
from ..tasks._report import write_latest
from ..tasks._settings import Settings
from ..tasks._store import Store
from ._chain import Stage, direct, forecast_and_report

_log = logging.getLogger("beban")


@dataclass(frozen=True)
class Failure:
    series: str
    reason: str
    bad_input: bool = False


@dataclass(frozen=True, eq=False)
class Day:
    date: dt.date
    outcomes: list[Outcome]
    failures: list[Failure]
    kept: list[str]
    """The series whose stored forecast was left alone."""
    report: Path

    def raise_for_failures(self) -> None:
        if self.failures:
            only_bad_input = not self.outcomes and all(failure.bad_input for failure in self.failures)
            raise (InputError if only_bad_input else BebanError)("\n".join(each.reason for each in self.failures))


Spread = Callable[[Sequence[Feed], dt.date, Settings], list[Outcome | Failure]]
"""A way to run `attempt` for each feed."""


def attempt(feed: Feed, date: dt.date, stage: Stage) -> Outcome | Failure:
    """One series' failure stops no other."""
    try:
        return forecast_and_report(feed, date, stage)
    except BebanError as error:
        return Failure(feed.series, str(error), isinstance(error, InputError))
    except OSError as error:
        return Failure(feed.series, f"{feed.series}: the store cannot be used: {error}")
    except Exception as error:
        _log.exception("%s failed", feed.series)
        return Failure(feed.series, f"{feed.series}: {type(error).__name__}: {error}")


def thread_count(settings: Settings) -> int:
    return settings.threads or min(os.cpu_count() or 1, 4)


def on_threads(feeds: Sequence[Feed], date: dt.date, settings: Settings) -> list[Outcome | Failure]:
    if len(feeds) == 1:
        return [attempt(feeds[0], date, direct)]
    with ThreadPoolExecutor(thread_count(settings)) as pool:
        return list(pool.map(lambda feed: attempt(feed, date, direct), feeds))


def run_day(settings: Settings, overwrite: bool = True, stage: Stage = direct, spread: Spread = on_threads) -> Day:
    store = Store(settings.store)
    feeds = stage("ingest", ingest)(settings, settings.date)
    date = settings.date or default_date(feeds)
    check_history(feeds, date)
    kept = [] if overwrite else [feed.series for feed in feeds if store.has_run(feed.series, date)]
    results = spread([feed for feed in feeds if feed.series not in kept], date, settings)
    outcomes = [result for result in results if isinstance(result, Outcome)]
    failures = [result for result in results if isinstance(result, Failure)]
    runs = dict.fromkeys([*kept, *(outcome.series for outcome in outcomes)], date)
    report = write_latest(store, runs, {failure.series: failure.reason for failure in failures}, settings.language)
    return Day(date, outcomes, failures, kept, report)
