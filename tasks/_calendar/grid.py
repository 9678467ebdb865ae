"""The bridge between true instants and the wall-clock positions that models count in."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Ints

MINUTES_PER_DAY = 24 * 60
_EPOCH = dt.date(1970, 1, 1)


def day_number(date: dt.date) -> int:
    return (date - _EPOCH).days


def day_date(day: int) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def local_instant(date: dt.date, minutes: int, timezone: str) -> pd.Timestamp:
    """When the local clock first shows `minutes` past that day's midnight, or jumps over that time."""
    wall = pd.Timestamp(date) + pd.Timedelta(minutes=minutes)
    return wall.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


@dataclass(frozen=True)
class Grid:
    """Steps of `minutes`, which divide a day, on the clock of `timezone`."""

    timezone: str
    minutes: int

    @property
    def per_day(self) -> int:
        return MINUTES_PER_DAY // self.minutes

    def positions(self, instants: pd.DatetimeIndex) -> Ints:
        """The step that each instant falls in. The two passes through a repeated hour share their positions."""
        wall = instants.tz_convert(self.timezone).tz_localize(None)
        return wall.to_numpy().astype("datetime64[m]").astype(np.int64) // self.minutes

    def wall_times(self, positions: Ints) -> pd.DatetimeIndex:
        return pd.DatetimeIndex((positions * self.minutes).astype("datetime64[m]").astype("datetime64[us]"))

    def clock_changes(self, days: Ints) -> Bools:
        """Which of these consecutive days follow a night in which the clocks were set forward or back."""
        noon = self.wall_times(days * self.per_day) + pd.Timedelta(hours=12)
        instants = noon.tz_localize(self.timezone, ambiguous=np.ones(len(noon), bool), nonexistent="shift_forward")
        offsets = (noon - instants.tz_convert(None)).to_numpy()
        changed: Bools = offsets != np.append(offsets[:1], offsets[:-1])
        return changed

    def instants(self, start: int, end: int) -> pd.DatetimeIndex:
        """The true start of each step from `start` up to `end`: none for a skipped hour, two for a repeated one."""
        wall = self.wall_times(np.arange(start, end))
        first, second = (
            wall.tz_localize(self.timezone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").dropna()
            for summer in (True, False)
        )
        return first.append(second[second != first]).sort_values()  # type: ignore[return-value]

    def instants_and_rows(self, start: int, end: int) -> tuple[pd.DatetimeIndex, Ints]:
        """Those instants, and where each stands in an array that begins at position `start`."""
        instants = self.instants(start, end)
        return instants, self.positions(instants) - start
