"""The stations that a series' settings let in."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from beban.tasks._sources.feed import Feed
from beban.tasks._sources.files.quantities import is_input
from beban.tasks._sources.weather.stations import Station, stations_of
from beban.tasks._store.inputs import input_rows, joined


@dataclass(frozen=True, eq=False)
class Choice:
    measured: list[Station]
    forecast: list[Station]
    own_temperature: bool
    """Whether the temperature that is stored with the readings is let in."""
    unmatched: list[str]
    """The patterns of the setting `inputs` that match nothing."""


@lru_cache(maxsize=4)
def choose(feed: Feed) -> Choice:
    """The latest answers are kept, since a backtest asks again for every day."""
    settings, patterns = feed.settings, feed.settings.inputs
    own = is_input("temperature", patterns) or bool(patterns and settings.temperature_column)

    def allowed(rows: pd.DataFrame) -> list[Station]:
        stations = stations_of(rows, settings.timezone)
        return [each for each in stations if is_input(each.name, patterns) or (own and each.name == "temperature")]

    temperature, weather = feed.readings["temperature"].to_numpy(dtype=float), feed.weather
    if settings.weather == "observed":
        rows = input_rows(pd.DatetimeIndex(feed.readings["timestamp"]), {"temperature": temperature})
        weather = joined([rows, feed.inputs])
    measured, forecast = allowed(feed.inputs), allowed(weather)
    names = [each.name for each in (*measured, *forecast)] + ["temperature"] * bool(pd.notna(temperature).any())
    unmatched = [pattern for pattern in patterns or () if not any(is_input(name, [pattern]) for name in names)]
    return Choice(measured, forecast, own, unmatched)
