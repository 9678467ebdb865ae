"""One series as it enters the stages: its readings, its weather and its settings."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import local_instant
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Source
from beban.tasks._store.inputs import input_rows, joined, no_inputs

from .files.quantities import is_input
from .weather.stations import Station, stations_of


@dataclass(frozen=True, eq=False)
class Feed:
    series: str
    settings: Settings
    readings: pd.DataFrame
    """`timestamp`, `load` and `temperature`. Those after a cut-off are here too; the clean stage shuts them out."""
    source: Source
    weather: pd.DataFrame = field(default_factory=no_inputs)
    """The forecasts of inputs, in the form of `input_rows`."""
    notices: tuple[Notice, ...] = ()
    events: tuple[Event, ...] = ()
    """The rows of the events file that apply to this series."""
    inputs: pd.DataFrame = field(default_factory=no_inputs)
    """The measured inputs besides the readings' own temperature, in the same form."""
    summed: bool = False
    """Whether this is a total with no meter, whose readings are the sums of its parts'."""

    @property
    def has_weather_file(self) -> bool:
        return isinstance(self.settings.weather, Path)

    @cached_property
    def measured_stations(self) -> list[Station]:
        return self._allowed(self.inputs)

    @cached_property
    def forecast_stations(self) -> list[Station]:
        if self.settings.weather != "observed":
            return self._allowed(self.weather)
        own = {"temperature": self.readings["temperature"].to_numpy(dtype=float)} if self.uses_own_temperature else {}
        return self._allowed(joined([input_rows(pd.DatetimeIndex(self.readings["timestamp"]), own), self.inputs]))

    @property
    def uses_own_temperature(self) -> bool:
        """Whether the setting `inputs` lets in the temperature that is stored with the readings."""
        patterns = self.settings.inputs
        return is_input("temperature", patterns) or bool(patterns and self.settings.temperature_column)

    @property
    def unmatched_inputs(self) -> list[str]:
        names = [station.name for station in (*self.measured_stations, *self.forecast_stations)]
        names += ["temperature"] * bool(self.readings["temperature"].notna().any())
        return [each for each in self.settings.inputs or () if not any(is_input(name, [each]) for name in names)]

    def _allowed(self, rows: pd.DataFrame) -> list[Station]:
        """The store keeps inputs that the settings no longer name."""
        return [
            station
            for station in stations_of(rows, self.settings.timezone)
            if is_input(station.name, self.settings.inputs)
            or (station.name == "temperature" and self.uses_own_temperature)
        ]

    def cutoff(self, date: dt.date) -> pd.Timestamp:
        return local_instant(date - dt.timedelta(days=1), self.settings.cutoff_minutes, self.settings.timezone)

    def unsized_steps(self, date: dt.date) -> list[Notice]:
        """An alert for each step in that day's horizon that has no `change`, and no readings to measure it from."""
        last_day = date + dt.timedelta(days=self.settings.horizon - 1)
        times = self.readings["timestamp"]
        latest, alerts = times[times < self.cutoff(date)].max(), []
        for step in self.events:
            if step.kind == "step" and step.change is None and step.first <= last_day and step.last >= date:
                start = local_instant(step.first, step.hours[0] if step.hours else 0, self.settings.timezone)
                alerts += [notice("step-without-change", day=step.first)] if latest < start else []
        return alerts

    def history_problem(self, date: dt.date) -> str | None:
        """Why there is nothing to forecast that day from, if so."""
        times = self.readings["timestamp"]
        if (times < self.cutoff(date)).sum() >= 2:
            return None
        return (
            f"{self.series}: there is no history before the cut-off for {date}. The readings run from "
            f"{times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}. Choose a later day, or add older readings."
        )


def check_history(feeds: Sequence[Feed], date: dt.date) -> None:
    """Refuse a day that no series has a history for."""
    problems = [feed.history_problem(date) for feed in feeds]
    if all(problems):
        raise InputError(problems[0])
