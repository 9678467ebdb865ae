"""The pages and spreadsheets that people read."""

from .backtest import backtest_page
from .documents import daily_documents, forecast_png
from .latest import write_latest

__all__ = ["backtest_page", "daily_documents", "forecast_png", "write_latest"]
