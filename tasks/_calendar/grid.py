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


def spoken_step(minutes: int) -> str:
    return {MINUTES_PER_DAY: "once a day", MINUTES_PER_DAY // 2: "twice a day"}.get(minutes, f"every {minutes} minutes")


def local_instant(date: dt.date, minutes: int, timezone: str) -> pd.Timestamp:
    """When the local clock first shows `minutes` past that day's midnight, or jumps over that time."""
    wall = pd.Timestamp(date) + pd.Timedelta(minutes=minutes)
    return wall.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


@dataclass(frozen=True)
class Grid:
    """Steps of `minutes`, which divide a day, on the clock of `timezone`."""

    timezone: str
    minutes: int
    marks: tuple[int, ...] = ()
    """With two readings a day, the minutes of the day at which they are usually taken. Steps are then named by them."""

    @property
    def per_day(self) -> int:
        return MINUTES_PER_DAY // self.minutes

    @property
    def has_peaks(self) -> bool:
        """Whether a day has just one or two readings, which give no curve."""
        return self.per_day <= 2

    def positions(self, instants: pd.DatetimeIndex) -> Ints:
        """The step that each instant falls in. The two passes through a repeated hour share their positions."""
        wall = instants.tz_convert(self.timezone).tz_localize(None)
        return self.wall_positions(wall.to_numpy().astype("datetime64[m]").astype(np.int64))

    def wall_positions(self, wall: Ints) -> Ints:
        """The same for minutes since 1970 on the local clock. A time belongs to the nearer of its day's marks."""
        if not self.marks:
            return wall // self.minutes
        return 2 * (wall // MINUTES_PER_DAY) + (wall % MINUTES_PER_DAY > sum(self.marks) / 2)

    def wall_times(self, positions: Ints) -> pd.DatetimeIndex:
        wall = positions * self.minutes
        if self.marks:
            wall = positions // 2 * MINUTES_PER_DAY + np.array(self.marks)[positions % 2]
        return pd.DatetimeIndex(wall.astype("datetime64[m]").astype("datetime64[us]"))

    def clock_changes(self, days: Ints) -> Bools:
        """Which of these consecutive days follow a night in which the clocks were set forward or back."""
        noon = self.wall_times(days * self.per_day).normalize() + pd.Timedelta(hours=12)
        instants = noon.tz_localize(self.timezone, ambiguous=np.ones(len(noon), bool), nonexistent="shift_forward")
        offsets = (noon - instants.tz_convert(None)).to_numpy()
        changed: Bools = offsets != np.append(offsets[:1], offsets[:-1])
        return changed

    def instants(self, start: int, end: int) -> pd.DatetimeIndex:
        """The true start of each step from `start` up to `end`: none for a skipped hour, two for a repeated one."""
        wall = self.wall_times(np.arange(start, end))
        if self.has_peaks:
            # Some clocks change at midnight, and the day has its peak all the same.
            return wall.tz_localize(self.timezone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
        first, second = (
            wall.tz_localize(self.timezone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").dropna()
            for summer in (True, False)
        )
        return first.append(second[second != first]).sort_values()  # type: ignore[return-value]

    def instants_and_rows(self, start: int, end: int) -> tuple[pd.DatetimeIndex, Ints]:
        """Those instants, and where each stands in an array that begins at position `start`."""
        instants = self.instants(start, end)
        return instants, self.positions(instants) - start
