"""Axes with round ticks. Time runs in true instants, so a day on which the clock changes is shorter or longer."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from beban.models._base.sample import Floats

from .chart import Axis, Tick
from .wording import Wording

_MOST_TICKS = 9
_MOST_NARROW_TICKS = 5
_DATE_STEPS = (
    ("D", 1, "stacked_day"),
    ("2D", 2, "short"),
    ("4D", 4, "short"),
    ("7D", 7, "short"),
    ("14D", 14, "short"),
    ("MS", 30, "stacked_month"),
    ("2MS", 61, "stacked_month"),
    ("QS", 91, "stacked_month"),
    ("2QS", 183, "stacked_month"),
    *((f"{years}YS", 365 * years, "year") for years in (1, 2, 5, 20)),
)
"""The step between ticks, its length in days, and the form of their dates."""


def value_axis(t: Wording, values: ArrayLike, title: str, *, ticks: int = 5, margin: float = 0.05) -> Axis:
    """An axis that holds the values. It stops at zero if they do."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    least, most = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    flat = most - least <= 1e-6 * abs(most)
    room = (0.05 * abs(most) or 1.0) if flat else margin * (most - least)
    low, high = (max(least - room, 0.0) if least >= 0 else least - room), most + room
    power = 10.0 ** math.floor(math.log10((high - low) / ticks))
    options = [
        power * size * np.arange(math.ceil(low / power / size), math.floor(high / power / size) + 1)
        for size in (1, 2, 5, 10)
    ]
    marks = min((each for each in options if len(each) > 1), key=lambda each: abs(math.log(len(each) / ticks)))
    decimals = max(-math.floor(math.log10(marks[1] - marks[0]) + 1e-6), 0)
    return Axis(low, high, _thinned(marks.tolist(), [t.number(mark, decimals) for mark in marks]), title)


def position(instants: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> Floats:
    """Days since 1970, which is where a time axis puts an instant."""
    seconds: Floats = pd.DatetimeIndex(instants).to_numpy("datetime64[s]").astype(float)
    return seconds / 86_400


def local_position(wall_times: "pd.Series[pd.Timestamp] | pd.DatetimeIndex", timezone: str) -> Floats:
    times = pd.DatetimeIndex(wall_times)
    return position(times.tz_localize(timezone, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward"))


def wall_clock(instants: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    return instants.dt.tz_localize(None)


def local_days(instants: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    return wall_clock(instants).dt.normalize()


def minute_of_day(instants: "pd.Series[pd.Timestamp]") -> "pd.Series[int]":
    return 60 * instants.dt.hour + instants.dt.minute


def time_axis(t: Wording, first: pd.Timestamp, last: pd.Timestamp, timezone: str, *, dates_only: bool = False) -> Axis:
    """From the start of the local day `first` to the end of the day `last`."""
    end, days = last + pd.Timedelta(days=1), (last - first).days + 1
    low, high = local_position(pd.DatetimeIndex([first, end]), timezone)
    if days == 1 and not dates_only:
        places = local_position(pd.date_range(first, end, freq="3h"), timezone)
        labels = [t.clock(minute) for minute in range(0, 24 * 60 + 1, 180)]
        return Axis(low, high, _thinned(places.tolist(), labels), t("common.local_time", zone=timezone))
    step, _, form = next(each for each in _DATE_STEPS if days / each[1] <= _MOST_TICKS)
    dates = pd.date_range(first, last, freq=step)
    # A label that names one of a few days stands under that day's middle.
    places = local_position(dates, timezone) + (0.5 if days < 5 * _MOST_TICKS else 0.0)
    return Axis(low, high, _thinned(places.tolist(), [t.date(day, form) for day in dates]))


def clock_axis(t: Wording) -> Axis:
    """The hours of any day."""
    hours = range(0, 25, 3)
    return Axis(0, 24, _thinned(hours, [t.clock(60 * hour) for hour in hours]), t("common.time_of_day"))


def category_axis(places: Sequence[int], labels: Sequence[str], title: str) -> Axis:
    every = math.ceil(len(places) / _MOST_TICKS)
    return Axis(places[0] - 0.5, places[-1] + 0.5, _thinned(places[::every], labels[::every]), title)


def _thinned(places: Sequence[float], labels: Sequence[str]) -> list[Tick]:
    crowded = len(places) > _MOST_NARROW_TICKS
    return [Tick(at, label, crowded and n % 2 == 1) for n, (at, label) in enumerate(zip(places, labels, strict=True))]
