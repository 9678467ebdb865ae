"""A series' inputs at one cut-off."""

from dataclasses import replace

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Sample
from beban.models._effects.stations import Blend
from beban.tasks._calendar.grid import Grid
from beban.tasks._history.outlook import Outlook
from beban.tasks._notices import Notice
from beban.tasks._sources.feed import Feed
from beban.tasks._sources.weather.stations import Station
from beban.tasks._store.cache import Cache

from .blending import Blender
from .clock import on_local_clock
from .notices import fault_notices, outlook_notices
from .span import Span
from .units import in_measured_unit

Measured = dict[str, dict[str, Floats]]
"""By quantity and station, the values beside the readings."""


def clean_inputs(
    feed: Feed, sample: Sample, grid: Grid, cutoff: pd.Timestamp, end: int, cache: Cache
) -> tuple[Sample, dict[str, Outlook], list[Notice]]:
    """The sample with its inputs, and the outlook up to position `end` of each input that has one."""
    span = Span(grid, sample.start, sample.end, end, int(cutoff.timestamp() // 60))
    measured, notices = _measured(feed, sample, span)
    forecast = [station.where(station.issued <= span.cutoff) for station in feed.forecast_stations]
    if feed.has_weather_file:
        forecast, found = _checked(forecast, measured, span)
        notices += found
    forecast = [station for station in forecast if len(station.time)]
    inputs: dict[str, Floats] = {}
    outlooks: dict[str, Outlook] = {}
    for quantity in sorted({*measured, *(station.quantity for station in forecast)}):
        own = [station for station in forecast if station.quantity == quantity]
        values, outlook = Blender(quantity, sample, span, cache).blend(measured.get(quantity, {}), own)
        inputs |= {} if values is None else {quantity: values}
        outlooks |= {} if outlook is None else {quantity: outlook}
    notices += outlook_notices(feed, span, inputs, outlooks, {station.quantity for station in forecast})
    return replace(sample, temperature=inputs.pop("temperature", None), inputs=inputs), outlooks, notices


def _measured(feed: Feed, sample: Sample, span: Span) -> tuple[Measured, list[Notice]]:
    measured: Measured = {}
    notices = []
    if sample.temperature is not None and feed.uses_own_temperature:
        measured["temperature"] = {"temperature": sample.temperature}
    for station in feed.measured_stations:
        raw = span.raw(station.where(station.time < span.cutoff))[: span.past]
        if np.isfinite(raw).any():
            sound = span.screened(raw, station.quantity)
            values = measured.setdefault(station.quantity, {})[station.name] = span.bridged(sound)
            notices += fault_notices(station.name, np.isnan(sound) & ~np.isnan(raw), values, span)
    return measured, notices


def _checked(forecast: list[Station], measured: Measured, span: Span) -> tuple[list[Station], list[Notice]]:
    """A weather file's stations on the clock and in the unit of the measured ones."""
    tables = {quantity: np.array(list(stations.values())) for quantity, stations in measured.items()}
    means = {name: Blend(np.ones(len(each)) / len(each), np.zeros(len(each)))(each) for name, each in tables.items()}
    forecast, notices = on_local_clock(forecast, means, span)
    for place, station in enumerate(forecast):
        if station.quantity in ("temperature", "dew point") and station.quantity in means:
            usual = measured[station.quantity].get(station.name, means[station.quantity])
            forecast[place], found = in_measured_unit(station, usual, span)
            notices += found
    return forecast, notices
