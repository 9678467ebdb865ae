"""The report stage: a finished forecast goes into the store, with its page and spreadsheets."""

import datetime as dt
import errno
import logging
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store
from beban.tasks._store.cache import Cache

from .forecast import Forecast
from .pages import daily_documents, write_latest
from .tables import Outcome, outcome_of

_log = logging.getLogger("beban")


def report(forecast: Forecast, cache: Cache) -> Outcome:
    _log.info("Writing the report")
    store, series = Store(forecast.feed.settings.store), forecast.feed.series
    with store.scoring(series):
        outcome = _save(outcome_of(forecast, store), store)
    save_cache(store, series, cache)
    return _with_notices(outcome, [notice("file-open", path=str(path)) for path in store.waiting(series)])


def save_cache(store: Store, series: str, cache: Cache) -> None:
    try:
        with store.locked(series):
            store.write(series, store.cache(series), cache.to_bytes())
    except OSError as error:
        _log.warning("%s: its cache is not stored, so the next run is slower: %s", series, error)


def _save(outcome: Outcome, store: Store) -> Outcome:
    """The tables are stored even if the page cannot be made, or if the disk has no room for it."""
    try:
        documents = daily_documents(outcome)
    except Exception as error:
        _log.exception("%s: the report could not be made", outcome.series)
        return _save_without_documents(outcome, store, error)
    try:
        store.save_run(outcome.series, outcome.date, outcome.tables(), documents)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        return _save_without_documents(outcome, store, error)
    return outcome


def _save_without_documents(outcome: Outcome, store: Store, error: Exception) -> Outcome:
    outcome = _with_notices(outcome, [notice("no-report", reason=f"{type(error).__name__}: {error}")])
    store.save_run(outcome.series, outcome.date, outcome.tables(), {})
    # The page of a forecast that was replaced must not pass for the new one's.
    shutil.rmtree(store.folder("reports", outcome.series, outcome.date), ignore_errors=True)
    return outcome


def _with_notices(outcome: Outcome, notices: Sequence[Notice]) -> Outcome:
    return replace(outcome, notices=(*notices, *outcome.notices))


def show_day(settings: Settings, date: dt.date, series: Sequence[str], failures: Mapping[str, str]) -> list[Notice]:
    """Point `latest.html` at this day, and give an alert for whatever prevents it."""
    return _point_latest(settings, dict.fromkeys(series, date), failures)


def show_newest(settings: Settings, date: dt.date, series: Sequence[str], failures: Mapping[str, str]) -> list[Notice]:
    """Point `latest.html` at the newest stored runs, whichever day has just been run."""
    store = Store(settings.store)
    newest = {name: dates[-1] for name in {*store.series(), *series} if (dates := store.dates(name))}
    failures = {name: reason for name, reason in failures.items() if newest.get(name, date) <= date}
    runs = {name: newest[name] for name in series if name in newest and name not in failures}
    if max([date, *runs.values()]) < max(newest.values(), default=date):
        return []
    return _point_latest(settings, runs, failures)


def latest_page(settings: Settings) -> Path:
    return settings.store / "reports" / "latest.html"


def _point_latest(settings: Settings, runs: Mapping[str, dt.date], failures: Mapping[str, str]) -> list[Notice]:
    store = Store(settings.store)
    try:
        with store.lock("latest"):
            for left_by_a_kill in latest_page(settings).parent.glob(".*.partial"):
                left_by_a_kill.unlink()
            locked = write_latest(store, runs, failures, settings.language)
    except Exception as error:  # The forecasts are stored, and their alerts must still be sent.
        return [notice("no-latest", reason=f"{type(error).__name__}: {error}")]
    return [notice("file-open", path=str(path)) for path in locked]
