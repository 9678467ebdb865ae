"""A backtest: the forecasts of many past days, scored against the readings."""

from .report import report_backtest
from .result import Backtest, SeriesRuns, assemble, read_compared
from .scoring import PUBLISHED

__all__ = ["PUBLISHED", "Backtest", "SeriesRuns", "assemble", "read_compared", "report_backtest"]
