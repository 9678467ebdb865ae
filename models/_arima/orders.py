"""The orders of an ARIMA model, as the user writes them."""

from dataclasses import dataclass
from typing import Literal

Period = int | Literal["day", "week", "year"]

NAMED_PERIODS = {"day": 1, "week": 7, "year": 364}
"""In days. A year of 52 weeks keeps the weekday."""


@dataclass(frozen=True)
class Factor:
    """One group (p,d,q)[s]. Its lags count periods."""

    ar: tuple[int, ...] = ()
    differences: int = 0
    ma: tuple[int, ...] = ()
    period: Period = 1
