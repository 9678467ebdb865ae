"""The report stage: a finished forecast goes into the store, with its page and spreadsheets."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from ._backtest import Backtest
from ._eid import Forecast
from ._outcome import Outcome, outcome_of
from ._report import backtest_page, daily_documents, write_latest
from ._settings import Settings
from ._store import Store, parquet_bytes, write_atomically

_log = logging.getLogger("beban")


def report(forecast: Forecast) -> Outcome:
    _log.info("Writing the report")
    job = forecast.history.job
    store, series = Store(job.settings.store), job.feed.series
    outcome = outcome_of(forecast, store)
    store.save_run(series, job.date, outcome.tables(), daily_documents(outcome))
    try:
        with store.locked(series):
            store.write(series, store.cache(series), job.memo.to_bytes())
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


def report_backtest(result: Backtest) -> None:
    folder = result.settings.out
    assert folder is not None
    write_atomically(folder / "forecasts.parquet", parquet_bytes(result.forecasts.astype({"date": "date32[pyarrow]"})))
    write_atomically(folder / "scores.parquet", parquet_bytes(result.scores))
    write_atomically(folder / "report.html", backtest_page(result))
