"""Forecast temperatures, brought onto the load's grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Sample
from beban.models._effects.temperature import is_covered
from beban.models._faults.temperature import screen_temperature
from beban.tasks._calendar.grid import Grid, day_date
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings

_LONGEST_GAP_MINUTES = 6 * 60


def weather_on_grid(weather: pd.DataFrame | None, sample: Sample, grid: Grid, end: int) -> tuple[Sample, Floats | None]:
    """The expected temperature from the sample's start up to `end`, if there is any use for it.

    Past temperatures stand in where the file has no past forecasts, and the other way round.
    """
    if weather is None:
        return sample, None
    positions = grid.positions(pd.DatetimeIndex(weather["timestamp"])) - sample.start
    inside = (positions >= 0) & (positions < end - sample.start)
    counts = np.bincount(positions[inside], minlength=end - sample.start)
    totals = np.bincount(positions[inside], weather["value"].to_numpy()[inside], end - sample.start)
    expected = screen_temperature(totals / np.where(counts, counts, np.nan), grid.per_day)
    expected = _across_short_gaps(expected, _LONGEST_GAP_MINUTES // grid.minutes)
    past = expected[: len(sample)]
    if sample.temperature is not None:
        past[:] = np.where(np.isnan(past), sample.temperature, past)
    elif np.isfinite(past).mean() > 0.5:
        sample = replace(sample, temperature=past.copy())
    else:
        return sample, None
    return sample, expected


def weather_notices(settings: Settings, sample: Sample, weather: Floats | None, first_day: int) -> list[Notice]:
    if settings.weather is None:
        return [] if sample.temperature is None else [notice("weather-missing")]
    if sample.temperature is None:
        return [notice("weather-unused")]
    notices = [notice("weather-observed")] if settings.weather == "observed" else []
    covered = np.zeros(settings.horizon, dtype=bool)
    if weather is not None:
        covered = is_covered(weather[-settings.horizon * sample.per_day :].reshape(settings.horizon, -1))
    if not covered.all():
        notices.append(notice("weather-short", day=day_date(first_day + int(covered.argmin()))))
    return notices


def _across_short_gaps(values: Floats, longest: int) -> Floats:
    known, steps = np.flatnonzero(np.isfinite(values)), np.arange(len(values))
    if len(known) < 2:
        return values
    width = np.diff(known, prepend=-2 * longest, append=len(values) + 2 * longest)[np.searchsorted(known, steps)]
    return np.where(width <= longest, np.interp(steps, known, values[known]), values)
