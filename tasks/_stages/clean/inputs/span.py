"""The steps from the first reading to the horizon's end, and a station's values on them."""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats, Ints
from beban.models._faults.inputs import across_short_gaps, screen_input
from beban.tasks._calendar.grid import MINUTES_PER_DAY, Grid
from beban.tasks._sources.weather.stations import Station, on_wall

_LONGEST_GAP_MINUTES = 6 * 60
_MOST_ORIGINS = 800


@dataclass(frozen=True)
class Span:
    grid: Grid
    start: int
    origin: int
    """The position at which the readings stop."""
    end: int
    cutoff: int
    """In minutes since 1970, UTC."""

    @property
    def past(self) -> int:
        return self.origin - self.start

    def slots(self, station: Station) -> Ints:
        return self.grid.wall_positions(station.wall) - self.start

    def raw(self, station: Station) -> Floats:
        """The mean of the station's values in each step of the span."""
        slots, size = self.slots(station), self.end - self.start
        if _is_daily(station) and station.quantity != "temperature":
            per_day = self.grid.per_day
            slots = ((slots + self.start) // per_day * per_day - self.start)[:, None] + np.arange(per_day)
            return _means(slots.ravel(), station.value.repeat(per_day), size)
        return _means(slots, station.value, size)

    def screened(self, values: Floats, quantity: str) -> Floats:
        return screen_input(values, quantity, self.grid.per_day)

    def bridged(self, values: Floats) -> Floats:
        return across_short_gaps(values, _LONGEST_GAP_MINUTES // self.grid.minutes)

    def placed(self, station: Station) -> Floats:
        return self.bridged(self.screened(self.raw(station), station.quantity))

    def issues(self, station: Station, shape: tuple[int, int]) -> Floats:
        """By days before today and step from that day's origin, the latest value issued by that day's cut-off."""
        (days, steps), per_day = shape, self.grid.per_day
        # Each row has a margin on both sides, so that its ends can be interpolated and never from another row.
        margin = per_day
        width, ahead = steps + 4 * margin, self.slots(station) - self.past + margin
        oldest = self._days_known(station.issued)
        revised = np.append(station.time[1:] == station.time[:-1], False)[: len(oldest)]
        first = np.maximum(np.where(revised, np.roll(oldest, -1) + 1, 0), np.maximum(-(ahead // per_day), 0))
        last = np.minimum(np.minimum(oldest, days - 1), (steps + 2 * margin - 1 - ahead) // per_day)
        counts = np.maximum(last - first + 1, 0)
        rows = np.repeat(np.arange(len(counts)), counts)
        back = first[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
        cells, values = (days - 1 - back) * width + ahead[rows] + back * per_day, station.value[rows]
        if _is_daily(station) and station.quantity != "temperature":
            cells -= (ahead[rows] + self.origin) % per_day
            cells, values = (cells[:, None] + np.arange(per_day)).ravel(), values.repeat(per_day)
        table = self.bridged(self.screened(_means(cells, values, days * width), station.quantity))
        return table.reshape(days, width)[::-1, margin : margin + steps]

    def issue_shape(self, stations: list[Station]) -> tuple[int, int]:
        """How many origins have an issue, and how many steps today's issues reach."""
        stations = [station for station in stations if len(station.time)]
        if not stations:
            return 0, 0
        per_day, first = self.grid.per_day, np.array([min(station.issued.min() for station in stations)])
        reach = max(int(self.slots(station).max()) for station in stations) - self.past + per_day
        # An undated file may reach further today than any issue does, and earlier issues still count then.
        steps = min(self.end - self.origin, max(reach, 17 * per_day))
        return min(int(self._days_known(first)[0]), _MOST_ORIGINS, self.past // per_day) + 1, steps

    def _days_known(self, issued: Ints) -> Ints:
        """The most days before today by whose cut-off each issue was out."""
        wall = on_wall(np.append(issued, self.cutoff), self.grid.timezone)
        return np.asarray(np.maximum((wall[-1] - wall[:-1]) // MINUTES_PER_DAY, 0))


def _is_daily(station: Station) -> bool:
    """A value that is given once a day, such as a production plan, holds for its whole day."""
    gaps = np.diff(station.wall)
    return bool(gaps.any()) and gaps[gaps != 0].min() >= MINUTES_PER_DAY


def _means(slots: Ints, values: Floats, size: int) -> Floats:
    inside = (slots >= 0) & (slots < size)
    counts = np.bincount(slots[inside], minlength=size)
    return np.bincount(slots[inside], values[inside], size) / np.where(counts, counts, np.nan)
