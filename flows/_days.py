"""Many days' runs: a backfill, and a scheduled run with the days that it finds missed."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from functools import partial

from ..tasks._feed import Feed
from ..tasks._ingest import Intake
from ..tasks._memo import Memo
from ..tasks._publish import show_newest
from ..tasks._schedule import day_due, missed_days
from ..tasks._settings import Settings
from ..tasks._store import Store
from ._alerts import send
from ._day import forecast_day, publish_day, take_in
from ._engine import Engine
from ._results import Backfill, Day, name_series

_log = logging.getLogger("beban")
_MOST_MEMOS = 4
"""With up to this many series, fitted models stay in memory from one day to the next."""


def until_last_day(settings: Settings) -> Settings:
    return settings.model_copy(update={"date": settings.days()[-1]})


def run_backfill(settings: Settings, overwrite: bool, engine: Engine, ready: Intake | None = None) -> Backfill:
    store, days = Store(settings.store), settings.days()
    last, feeds, broken = take_in(until_last_day(settings), engine, ready)
    name = f"backfill {name_series([feed.series for feed in feeds])} {days[0]} to {last}"
    engine.name_run(name)
    wanted = {day: [feed for feed in feeds if overwrite or not store.has_run(feed.series, day)] for day in days}
    # A backfill that was killed may have stored its last day and not moved the page.
    if not any(wanted.values()):
        show_newest(settings, last, [feed.series for feed in feeds], {})
    result = _fill(settings, feeds, wanted, engine)
    result.add(Day(last, [], broken))
    engine.show_alerts(result.alerts)
    send(settings, name, result.alerts, engine)
    return result


def run_scheduled(settings: Settings, scheduled: dt.datetime, engine: Engine) -> Day:
    """The control room gets the day that is due first. A missed day that fails is tried again by the next run."""
    settings = settings.model_copy(update={"date": day_due(settings, scheduled)})
    date, feeds, broken = take_in(settings, engine, None)
    # Late runs all start together when a machine comes back, and must not each fill the same days.
    with Store(settings.store).lock("schedule"):
        day = publish_day(settings, date, feeds, broken, engine, newest=True)
        wanted: dict[dt.date, list[Feed]] = {}
        for feed in feeds:
            for missed in missed_days(settings, feed.series, date):
                wanted.setdefault(missed, []).append(feed)
        _fill(settings, [], wanted, engine)
    return day


def _fill(
    settings: Settings, shown: Sequence[Feed], wanted: Mapping[dt.date, Sequence[Feed]], engine: Engine
) -> Backfill:
    """Run each day, oldest first, and keep `latest.html` on the newest runs of the series that are `shown`."""
    store, dates = Store(settings.store), sorted(date for date, feeds in wanted.items() if feeds)
    names = {feed.series for feeds in wanted.values() for feed in feeds}
    few = len(names) <= _MOST_MEMOS and not settings.dask_scheduler
    memos = {series: Memo.load(store.cache(series)) for series in names} if few else {}
    result = Backfill(kept=[date for date, feeds in wanted.items() if not feeds])
    for done, date in enumerate(dates):
        _log.info("Forecasting from %s", date, extra={"progress": ("days", done, len(dates))})
        name = f"{name_series([feed.series for feed in wanted[date]])} {date}"
        day = engine.own_run(name, partial(forecast_day, settings, date, wanted[date], (), memos))
        if shown and day.briefs:
            show_newest(settings, date, [feed.series for feed in shown], day.reasons)
        result.add(day)
        engine.show_progress(done + 1, len(dates))
    return result
