"""From a pandas Series to a model's sample, and from positions back to the Series' own kind of timestamps."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Sample
from beban.models.errors import InputError
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import Grid, day_date
from beban.tasks._calendar.holidays import build_calendar
from beban.tasks._settings.keys import LONGEST_HORIZON_DAYS, Settings
from beban.tasks._settings.read_options import ReadOptions
from beban.tasks._sources.events import read_events
from beban.tasks._stages.clean.placing import Placed, place

_YEARS = range(1900, 2200)
_LONGEST_INTERPOLATION = np.timedelta64(6, "h")
"""Weather forecasts come as far apart as this."""
_LEFT_OUT = {
    "impossible-date": "lie far from all the others",
    "duplicate": "conflict with another at the same time",
    "off-grid": "lie between the steps",
}


@dataclass(frozen=True, eq=False)
class StudyData:
    """`zone` is None if the user's timestamps have none. They are then held as UTC, which has no daylight saving."""

    readings: pd.DataFrame
    zone: dt.tzinfo | None
    settings: Settings
    grid: Grid
    sample: Sample
    notes: tuple[str, ...]

    @classmethod
    def of(cls, load: "pd.Series[float]", temperature: "pd.Series[float] | None", settings: Settings) -> Self:
        zone = _index(load, "load").tz
        return cls._placed(_readings(load, temperature, zone), zone, settings)

    def followed_by(self, load: "pd.Series[float]", temperature: "pd.Series[float] | None") -> Self:
        """New readings supersede the old ones at the same times. NaN supersedes nothing."""
        new = _readings(load, temperature, self.zone)
        kept = self.readings[~self.readings["timestamp"].isin(new["timestamp"])]
        if temperature is None:
            known = self.readings.drop_duplicates("timestamp", keep="last").set_index("timestamp")["temperature"]
            new["temperature"] = known.reindex(new["timestamp"]).to_numpy()
        data = self._placed(pd.concat([kept, new]), self.zone, self.settings)
        if data.grid.minutes != self.grid.minutes:
            raise InputError(
                f"the new readings are {data.grid.minutes} minutes apart, but the model was fitted at "
                f"{self.grid.minutes}. Resample them, or fit again"
            )
        if data.sample.start - self.sample.end > LONGEST_HORIZON_DAYS * self.grid.per_day:
            raise InputError("the new readings start years after the old ones. Check their dates, or fit again")
        return data

    @classmethod
    def _placed(cls, readings: pd.DataFrame, zone: dt.tzinfo | None, settings: Settings) -> Self:
        readings = readings.sort_values("timestamp", kind="stable", ignore_index=True)
        # Not every zone has a name, as a fixed offset shows, and pandas takes the zone itself as well.
        placed = place(readings, zone or "UTC", None)  # type: ignore[arg-type]
        grid, end = placed.grid, placed.start + len(placed.load)
        first, last = (day_date(position // grid.per_day) for position in (placed.start, end - 1))
        if first.year not in _YEARS or last.year not in _YEARS:
            raise InputError(f"the readings run from {first} to {last}. Check how their dates were read")
        calendar = build_calendar(settings, first, last + dt.timedelta(days=LONGEST_HORIZON_DAYS), _events(settings))
        load, temperature = _without_skipped_hours(placed)
        sample = Sample(
            load, placed.start, grid.per_day, None if np.isnan(temperature).all() else temperature, calendar
        )
        notes = [
            f"Left out: {len(rows)} reading(s) that {_LEFT_OUT.get(reason, f'are {reason}')}, "
            f"the first at {readings['timestamp'].iloc[rows[0]]:%Y-%m-%d %H:%M}."
            for reason, rows in placed.dropped.items()
            if len(rows)
        ]
        if gaps := int(np.isnan(load).sum()):
            notes.append(f"{gaps} of {len(load)} steps have no reading.")
        return cls(readings, zone, settings, grid, sample, (*placed.notes, *notes))

    def table(self, columns: dict[str, Floats], start: int) -> pd.DataFrame:
        """Values from position `start` on, at true instants: none for a skipped hour, and twice for a repeated one."""
        instants, rows = self.grid.instants_and_rows(start, start + max(map(len, columns.values()), default=0))
        index = (instants if self.zone else instants.tz_localize(None)).rename("timestamp")
        return pd.DataFrame({name: values[rows] for name, values in columns.items()}, index=index)

    def expected(self, temperature: "pd.Series[float]", steps: int) -> Floats:
        """The temperature at each of the next steps, or NaN where it is not given."""
        wall = self.grid.wall_times(self.sample.end + np.arange(steps))
        first_pass = np.ones(steps, dtype=bool)
        instants = wall.tz_localize(self.grid.timezone, ambiguous=first_pass, nonexistent="shift_forward")
        return _interpolated(_checked(temperature, "temperature", self.zone), instants)


def _index(series: object, what: str) -> pd.DatetimeIndex:
    if not isinstance(series, pd.Series):
        raise InputError(f"{what} must be a pandas Series, not a {type(series).__name__}. Pick one column of a table")
    if not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(f"{what} needs a DatetimeIndex. Make one with pandas.to_datetime")
    return series.index


def _checked(series: "pd.Series[float]", what: str, zone: dt.tzinfo | None) -> "pd.Series[float]":
    """The finite values in time order, as floats, on the load's clock."""
    index = _index(series, what)
    if (index.tz is None) != (zone is None):
        raise InputError(
            f"the index of {what} has {'no' if zone else 'a'} time zone, unlike that of the load first given. "
            "Use tz_localize to make them alike"
        )
    try:
        values = series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers ({error}). Convert it with pandas.to_numeric") from None
    index = (index.tz_convert(zone) if zone else index.tz_localize("UTC")).as_unit("us")
    return pd.Series(values, index)[np.isfinite(values) & index.notna()].sort_index(kind="stable")


def _readings(load: "pd.Series[float]", temperature: "pd.Series[float] | None", zone: dt.tzinfo | None) -> pd.DataFrame:
    load = _checked(load, "load", zone)
    readings = pd.DataFrame({"timestamp": load.index, "load": load.to_numpy(), "temperature": np.nan})
    if temperature is not None:
        weather = _checked(temperature, "temperature", zone)
        readings["temperature"] = _interpolated(weather, pd.DatetimeIndex(load.index))
    return readings


def _interpolated(weather: "pd.Series[float]", instants: pd.DatetimeIndex) -> Floats:
    """Weather need not come at the load's step. A value holds for its own interval if no next one follows soon."""
    if weather.empty:
        return np.full(len(instants), np.nan)
    times, wanted = (pd.DatetimeIndex(at).tz_convert(None).as_unit("us").to_numpy() for at in (weather.index, instants))
    before = np.maximum(np.searchsorted(times, wanted, side="right") - 1, 0)
    room = np.append(np.diff(times), np.timedelta64(1, "D"))[before]
    close = room <= _LONGEST_INTERPOLATION
    covered = (wanted >= times[0]) & (close | (wanted - times[before] < np.timedelta64(1, "h")))
    between = np.interp(wanted.astype(float), times.astype(float), weather.to_numpy())
    return np.where(covered, np.where(close, between, weather.to_numpy()[before]), np.nan)


def _without_skipped_hours(placed: Placed) -> tuple[Floats, Floats]:
    """Load and temperature with a straight line through each hour that daylight saving skips. It is no gap."""
    steps = np.arange(len(placed.load))
    real = np.zeros(len(steps), dtype=bool)
    _, rows = placed.grid.instants_and_rows(placed.start, placed.start + len(steps))
    real[rows] = True
    load, temperature = (
        np.where(real, values, np.interp(steps, steps[real], values[real]))
        for values in (placed.load, placed.temperature)
    )
    return load, temperature


def _events(settings: Settings) -> tuple[Event, ...]:
    """The rows of the events file that apply to every series."""
    path, options = settings.calendar.events, ReadOptions(timezone=settings.timezone, date_order=settings.date_order)
    return read_events(path, options).for_series("") if path else ()
