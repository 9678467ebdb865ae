"""Writing a backtest's folder."""

from beban.tasks._store import parquet_bytes, write_atomically

from .page import backtest_page
from .result import Backtest


def report_backtest(result: Backtest) -> None:
    folder = result.settings.out
    assert folder is not None
    write_atomically(folder / "forecasts.parquet", parquet_bytes(result.forecasts.astype({"date": "date32[pyarrow]"})))
    write_atomically(folder / "scores.parquet", parquet_bytes(result.scores))
    write_atomically(folder / "report.html", backtest_page(result))
