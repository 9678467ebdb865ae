"""The report stage: a finished forecast goes into the store, with its page and spreadsheets."""

import logging

from ._backtest import Backtest
from ._eid import Forecast
from ._outcome import Outcome, outcome_of
from ._report import backtest_page, daily_documents
from ._store import Store, parquet_bytes, write_atomically

_log = logging.getLogger("beban")


def report(forecast: Forecast) -> Outcome:
    _log.info("Writing the report")
    job = forecast.history.job
    store, series = Store(job.settings.store), job.feed.series
    outcome = outcome_of(forecast, store)
    store.save_run(series, job.date, outcome.tables(), daily_documents(outcome))
    with store.locked(series):
        store.write(series, store.cache(series), job.memo.to_bytes())
    return outcome


def report_backtest(result: Backtest) -> None:
    folder = result.settings.out
    assert folder is not None
    write_atomically(folder / "forecasts.parquet", parquet_bytes(result.forecasts.astype({"date": "date32[pyarrow]"})))
    write_atomically(folder / "scores.parquet", parquet_bytes(result.scores))
    write_atomically(folder / "report.html", backtest_page(result))
