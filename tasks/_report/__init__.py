"""The pages and spreadsheets that people read."""

from .documents import backtest_page, daily_documents, forecast_png, write_latest

__all__ = ["backtest_page", "daily_documents", "forecast_png", "write_latest"]
