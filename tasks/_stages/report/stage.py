"""The report stage: a finished forecast goes into the store, with its page and spreadsheets."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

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
    outcome = outcome_of(forecast, store)
    store.save_run(series, outcome.date, outcome.tables(), daily_documents(outcome))
    try:
        with store.locked(series):
            store.write(series, store.cache(series), cache.to_bytes())
    except OSError as error:
        _log.warning("%s: the forecast is stored, but its cache is not, so the next run is slower: %s", series, error)
    return outcome


def show_day(settings: Settings, date: dt.date, series: Sequence[str], failures: Mapping[str, str]) -> None:
    """Point `latest.html` at this day."""
    _point_latest(settings, dict.fromkeys(series, date), failures)


def show_newest(settings: Settings, date: dt.date, series: Sequence[str], failures: Mapping[str, str]) -> None:
    """Point `latest.html` at the newest stored runs, whichever day has just been run."""
    store = Store(settings.store)
    newest = {name: dates[-1] for name in store.series() if (dates := store.dates(name))}
    failures = {name: reason for name, reason in failures.items() if newest.get(name, date) <= date}
    runs = {name: newest[name] for name in series if name in newest and name not in failures}
    if max([date, *runs.values()]) >= max(newest.values(), default=date):
        _point_latest(settings, runs, failures)


def latest_page(settings: Settings) -> Path:
    return settings.store / "reports" / "latest.html"


def _point_latest(settings: Settings, runs: Mapping[str, dt.date], failures: Mapping[str, str]) -> None:
    store = Store(settings.store)
    with store.lock("latest"):
        for left_by_a_kill in latest_page(settings).parent.glob(".*.partial"):
            left_by_a_kill.unlink()
        write_latest(store, runs, failures, settings.language)
