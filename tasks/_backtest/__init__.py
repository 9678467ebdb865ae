"""Replayed daily runs beside what really happened."""

from .result import Backtest, SeriesRuns, assemble, read_rival
from .scoring import PUBLISHED

__all__ = ["PUBLISHED", "Backtest", "SeriesRuns", "assemble", "read_rival"]
