"""All that is known of a series at a cut-off, on the grid of the local clock, and the days to forecast."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Calendar, Floats, Ints, Sample
from beban.tasks._calendar.grid import Grid, day_number
from beban.tasks._notices import Notice

from .levels import Levels
from .outlook import Outlook


@dataclass(frozen=True, eq=False)
class History:
    date: dt.date
    """The first day to forecast."""
    horizon: int
    """The number of days to forecast."""
    grid: Grid
    sample: Sample
    """What the models learn from: the cleaned load, all on the clock that the meter shows at the cut-off."""
    as_read: Sample
    """The cleaned load at the times at which it was read. Reports show it, and issued forecasts are scored on it."""
    changes: pd.DataFrame
    """The readings that cleaning changed: `timestamp`, `raw`, `value` and `reason`."""
    calendar: Calendar
    outlooks: Mapping[str, Outlook]
    """What was expected of each input that has a forecast."""
    notices: tuple[Notice, ...]
    levels: Levels
    off_since: int | None
    """The position from which the feeder is taken to be switched off. `sample` has the usual shape there."""

    @property
    def days(self) -> Ints:
        """The days to forecast."""
        return day_number(self.date) + np.arange(self.horizon)

    @property
    def start(self) -> int:
        """The first position to forecast."""
        return day_number(self.date) * self.grid.per_day

    @property
    def steps(self) -> int:
        return self.horizon * self.grid.per_day

    @property
    def gap(self) -> int:
        """The steps between the last reading and the first day forecast."""
        return self.start - self.sample.end

    def planned_change(self, forecast: Floats) -> Floats:
        """The part of a forecast that comes from declared steps which had not begun, or not ended, at the cut-off."""
        declared, per_day, end = self.levels.declared, self.grid.per_day, self.sample.end
        positions = self.start + np.arange(self.steps)
        last_seen = end - per_day + (positions - end) % per_day
        changed = np.not_equal(declared.factor_and_amount(positions), declared.factor_and_amount(last_seen)).any(axis=0)
        as_now = declared.applied(declared.removed(forecast, positions), last_seen)
        as_now = np.where(np.isnan(as_now), self.sample.load[last_seen - self.sample.start], as_now)
        return np.where(changed, forecast - as_now, 0.0)

    def measured_days(self, first: int, last: int) -> Floats:
        """The sound readings from one day to another, both included, by day and time of day."""
        table, rows = self.sample.by_day(self.sample.measured), np.arange(first, last + 1) - self.sample.days[0]
        inside = (rows >= 0) & (rows < len(table))
        return np.where(inside[:, None], table[rows.clip(0, len(table) - 1)], np.nan)

    @property
    def in_eid(self) -> Bools:
        """For each step of the horizon, whether it lies in the Eid window."""
        return np.repeat(self.calendar.in_eid_window(self.days), self.grid.per_day)

    def weather_from(self, origin: int) -> Floats | None:
        """The temperatures for a forecast from position `origin`, reaching no further ahead than today's do."""
        return self.outlooks["temperature"].at(origin) if "temperature" in self.outlooks else None

    def inputs_from(self, origin: int) -> dict[str, Floats]:
        """The same for the other inputs."""
        return {name: outlook.at(origin) for name, outlook in self.outlooks.items() if name != "temperature"}

    def expected_from(self, origin: int) -> list[str | Floats]:
        """The name and the expected values of every input, for a fingerprint."""
        return [part for name, outlook in self.outlooks.items() for part in (name, outlook.at(origin))]
