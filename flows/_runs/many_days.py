"""Many days' runs: a backfill, or the days that a scheduled run finds missed."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from functools import partial

from beban.models.errors import InputError
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.as_of import with_revisions
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.ingest import Intake
from beban.tasks._stages.report.stage import show_newest
from beban.tasks._store import Store
from beban.tasks._store.cache import Cache

from .alerts import send
from .cores import keeping_workers
from .executor import Executor
from .one_day import forecast_day, take_in
from .results import Alert, BackfillResult, DayResult, name_series

_log = logging.getLogger("beban")
_MOST_CACHES = 4
"""With up to this many series, fitted models stay in memory from one day to the next."""


def until_last_day(settings: Settings) -> Settings:
    if settings.at:
        raise InputError("at: a backfill makes day-ahead forecasts only. To score updates, use a backtest.")
    return settings.model_copy(update={"date": settings.days()[-1]})


def run_backfill(
    settings: Settings, overwrite: bool, executor: Executor, ready: Intake | None = None
) -> BackfillResult:
    store, days = Store(settings.store), settings.days()
    last, feeds, broken = take_in(until_last_day(settings), executor, ready)
    feeds = with_revisions(feeds)
    name = f"backfill {name_series([feed.series for feed in feeds])} {days[0]} to {last}"
    executor.name_run(name)
    wanted = {day: [feed for feed in feeds if overwrite or not store.has_run(feed.series, day)] for day in days}
    # A backfill that was killed may have stored its last day and not moved the page.
    if not any(wanted.values()):
        show_newest(settings, last, [feed.series for feed in feeds], {})
    result = fill_days(settings, feeds, wanted, executor, shown=True)
    result.add(DayResult(last, [], broken, executor.take_troubles()))
    executor.show_alerts(result.alerts)
    send(settings, name, result.alerts, executor)
    return result


@keeping_workers()
def fill_days(
    settings: Settings, feeds: Sequence[Feed], wanted: Mapping[dt.date, Sequence[Feed]], executor: Executor, shown: bool
) -> BackfillResult:
    """Run each day, oldest first, and keep `latest.html` on the newest runs if these are to be `shown`."""
    store, dates = Store(settings.store), sorted(date for date, feeds in wanted.items() if feeds)
    names = {feed.series for own in wanted.values() for feed in own}
    few = len(names) <= _MOST_CACHES and not settings.dask_scheduler
    caches = {series: Cache.load(store.cache(series)) for series in names} if few else {}
    result = BackfillResult(kept=[date for date, feeds in wanted.items() if not feeds])
    notices = []
    for done, date in enumerate(dates):
        _log.info("Forecasting from %s", date, extra={"progress": ("days", done, len(dates))})
        name = f"{name_series([feed.series for feed in wanted[date]])} {date}"
        day = executor.own_run(name, partial(forecast_day, settings, date, wanted[date], (), caches, everyone=feeds))
        if shown and day.results:
            notices = show_newest(settings, date, [feed.series for feed in feeds], day.reasons)
        result.add(day)
        executor.show_progress(done + 1, len(dates))
    result.alerts.extend(Alert(None, None, notice.code, str(notice)) for notice in notices)
    return result
