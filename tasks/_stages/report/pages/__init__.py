"""The pages and spreadsheets that people read."""

from .documents import daily_documents, forecast_png
from .latest import write_latest

__all__ = ["daily_documents", "forecast_png", "write_latest"]
