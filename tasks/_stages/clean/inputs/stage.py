"""A series' inputs at one cut-off."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Sample
from beban.models._effects.stations import Blend
from beban.tasks._calendar.grid import MINUTES_PER_DAY, Grid
from beban.tasks._history.outlook import Outlook
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.feed import Feed
from beban.tasks._sources.weather.file import LATEST_START_DAYS
from beban.tasks._sources.weather.stations import UNDATED, Station
from beban.tasks._store.cache import Cache

from .blending import Blender
from .choice import Choice, choose
from .clock import on_local_clock
from .notices import fault_notices, issue_notices, outlook_notices
from .span import Span
from .units import in_measured_unit

Measured = dict[str, dict[str, Floats]]
"""By quantity and station, the values beside the readings."""


def clean_inputs(
    feed: Feed, sample: Sample, grid: Grid, cutoff: pd.Timestamp, end: int, cache: Cache
) -> tuple[Sample, dict[str, Outlook], list[Notice]]:
    """The sample with its inputs, and the outlook up to position `end` of each input that has one."""
    span = Span(grid, sample.start, sample.end, end, int(cutoff.timestamp() // 60))
    choice = choose(feed)
    measured, notices = _measured(choice, sample, span)
    notices += [notice("input-unknown", name=pattern) for pattern in choice.unmatched]
    forecast = [station.where(station.issued <= span.cutoff) for station in choice.forecast]
    is_observed = feed.settings.weather == "observed"
    if isinstance(feed.settings.weather, Path):
        forecast, found = _checked([_for_this_run(station, span) for station in forecast], measured, span)
        notices += found
    elif feed.settings.weather == "open-meteo" and not _reach_first_day(forecast, span, feed.settings.horizon):
        # The archive stands in for days from which no forecast was kept.
        archive = [each for each in choice.measured if each.name.rpartition(" ")[2] in feed.settings.places]
        if is_observed := _reach_first_day(archive, span, feed.settings.horizon):
            forecast = archive
    forecast = [station for station in forecast if len(station.time)]
    inputs: dict[str, Floats] = {}
    outlooks: dict[str, Outlook] = {}
    for quantity in sorted({*measured, *(station.quantity for station in forecast)}):
        own = [station for station in forecast if station.quantity == quantity]
        values, outlook = Blender(quantity, sample, span, cache).blend(measured.get(quantity, {}), own)
        inputs |= {} if values is None else {quantity: values}
        outlooks |= {} if outlook is None else {quantity: outlook}
    notices += outlook_notices(feed.settings, span, inputs, outlooks, {station.quantity for station in forecast})
    if outlooks:
        notices += [notice("weather-observed")] if is_observed else issue_notices(forecast, outlooks, span)
    return replace(sample, temperature=inputs.pop("temperature", None), inputs=inputs), outlooks, notices


def _for_this_run(station: Station, span: Span) -> Station:
    """A backfill meets today's file on earlier days too, and takes the stored issues of those days instead."""
    undated = station.issued == UNDATED
    later = undated.any() and station.time[undated].min() >= span.cutoff + LATEST_START_DAYS * MINUTES_PER_DAY
    return station.where(~undated) if later and not undated.all() else station


def _reach_first_day(stations: list[Station], span: Span, horizon: int) -> bool:
    noon = span.end - span.start - horizon * span.grid.per_day + span.grid.per_day // 2
    return any(len(each.time) and span.slots(each)[-1] >= noon for each in stations)


def _measured(choice: Choice, sample: Sample, span: Span) -> tuple[Measured, list[Notice]]:
    measured: Measured = {}
    notices = []
    if sample.temperature is not None and choice.own_temperature:
        measured["temperature"] = {"temperature": sample.temperature}
    for station in choice.measured:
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
