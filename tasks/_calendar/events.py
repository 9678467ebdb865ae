"""What the user knows and the readings do not show: the rows of the events file."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np

from beban.models._base.sample import Bools, Ints

from .grid import MINUTES_PER_DAY, day_number

Kind = Literal["event", "holiday", "leave", "workday", "exclude", "step", "adjust"]


@dataclass(frozen=True)
class Change:
    value: float
    """-0.3 for a share of -30%. An amount is in the series' unit."""
    is_share: bool

    def __str__(self) -> str:
        return f"{100 * self.value:+g}%" if self.is_share else f"{self.value:+g}"


@dataclass(frozen=True)
class Event:
    kind: Kind
    name: str
    first: dt.date
    until: dt.date | None = None
    """The last day. Without it a step lasts for ever, and any other kind for one day."""
    hours: tuple[int, int] | None = None
    """Each day's start and end, in minutes after its midnight. Hours that pass midnight end after 1440."""
    change: Change | None = None
    scope: str = ""
    """An adjustment's `series` cell. It tells one row that fits several series from several rows that look alike."""

    @property
    def last(self) -> dt.date:
        """The last day on which the hours start."""
        return self.until or (dt.date.max if self.kind == "step" else self.first)

    def covers(self, positions: Ints, per_day: int) -> Bools:
        """Which of these steps of the grid lie in the event, wholly or in part."""
        minutes = MINUTES_PER_DAY // per_day
        start, end = self.hours or (0, MINUTES_PER_DAY)
        days, slots = np.divmod(positions, per_day)
        covered = np.zeros(positions.shape, dtype=bool)
        for days_ago in (0, 1):
            clock = slots * minutes + days_ago * MINUTES_PER_DAY
            in_days = (days - days_ago >= day_number(self.first)) & (days - days_ago <= day_number(self.last))
            covered |= in_days & (clock < end) & (clock + minutes > start)
        return covered
