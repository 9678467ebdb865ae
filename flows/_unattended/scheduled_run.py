"""A scheduled run: the day that is due, then the heartbeat, the days that were missed, and the clearing out."""

import datetime as dt
import faulthandler
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from beban.flows._runs.alerts import is_transient, send
from beban.flows._runs.executor import Executor
from beban.flows._runs.many_days import fill_days
from beban.flows._runs.one_day import publish_day, take_in
from beban.flows._runs.results import DayResult
from beban.flows._runs.schedule import day_due, missed_days
from beban.flows._runs.webhook import call
from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store import Store
from beban.tasks._store.locks import BusyError

from .deadline import allowance, watching_deadline
from .marks import Marks

_log = logging.getLogger("beban")
_LONGEST_RUN_SECONDS = 20 * 3600.0
_DETAILS = ("components", "coefficients", "diagnostics", "weights", "eid", "flags", "shifts")
"""The tables that only explain a forecast. No later run reads them."""


def run_scheduled(settings: Settings, scheduled: dt.datetime, executor: Executor, rescue: bool = False) -> DayResult:
    """The control room gets the day that is due first. A missed day that fails is tried again by the next run."""
    date, marks = day_due(settings, scheduled), Marks(settings)
    settings = settings.model_copy(update={"date": date})
    with _time_limit(), watching_deadline(settings, scheduled, executor), _turn(settings, wait=not rescue):
        if marks.has("rescued", scheduled) and not marks.missing(date):
            _log.info("The forecast of %s was made without Prefect, while this run could not start.", date)
            return DayResult(date, [], [])
        marks.mark("started", scheduled)
        try:
            _, feeds, broken = take_in(settings, executor, None)
        except BebanError as error:
            if not is_transient(error):
                marks.mark("finished", scheduled)
            raise
        marks.expect([*(feed.series for feed in feeds), *(failure.series for failure in broken)])
        day = publish_day(settings, date, feeds, broken, executor, newest=True)
        if not any(failure.transient for failure in day.failures):
            marks.mark("finished", scheduled)
            if rescue:
                marks.mark("rescued", scheduled)
        if not day.failures:
            _beat(settings)
        _fill_missed(settings, date, feeds, executor)
        _clear_out(settings, date, feeds, executor)
    return day


@contextmanager
def _time_limit() -> Iterator[None]:
    """A process that hangs ends before the next day's run, and prints where it was."""
    if sys.__stderr__:
        faulthandler.dump_traceback_later(_LONGEST_RUN_SECONDS, file=sys.__stderr__, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


@contextmanager
def _turn(settings: Settings, wait: bool) -> Iterator[None]:
    """Late runs all start together when a machine comes back, and take turns so as not to fill the same days."""
    store = Store(settings.store)
    store.check()
    with ExitStack() as stack:
        try:
            stack.enter_context(store.lock("schedule", allowance(settings).total_seconds() / 4 if wait else 0))
        except BusyError:
            _log.warning("An earlier scheduled run has not ended. This one goes on beside it.")
        yield


def _beat(settings: Settings) -> None:
    if settings.alerts.heartbeat and (refusal := call(settings.alerts.heartbeat)):
        _log.warning("The heartbeat was not delivered: its address %s.", refusal.reason)


def _fill_missed(settings: Settings, date: dt.date, feeds: Sequence[Feed], executor: Executor) -> None:
    wanted: dict[dt.date, list[Feed]] = {}
    for feed in feeds:
        for missed in missed_days(settings, feed.series, date):
            wanted.setdefault(missed, []).append(feed)
    # No other run will score what these have scored. Their other alerts are too old to act on.
    filled = fill_days(settings, feeds, wanted, executor, shown=False)
    if inaccurate := [alert for alert in filled.alerts if alert.code == "mape"]:
        send(settings, "missed days", inaccurate, executor)


def _clear_out(settings: Settings, date: dt.date, feeds: Sequence[Feed], executor: Executor) -> None:
    try:
        for feed in feeds:
            keep = feed.settings.keep
            for table, days in ({"reports": keep.reports_days} | dict.fromkeys(_DETAILS, keep.details_days)).items():
                if days:
                    Store(settings.store).remove_days(table, feed.series, before=date - dt.timedelta(days=days))
        Marks(settings).forget_old(date)
    except OSError as error:
        _log.warning("Old files could not be removed: %s", error)
    executor.tidy(settings.keep.prefect_days)
