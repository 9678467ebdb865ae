"""The unit of forecast temperatures, checked against the measured ones. A cool week in Fahrenheit passes for heat."""

from dataclasses import replace

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.weather.stations import UNDATED, Station

from .span import Span

_RECENT_DAYS = 7
_FAR, _VERY_FAR = 15.0, 25.0
"""Degrees between two weeks' means. A heat wave or a cold wave can come near the first, and none reaches the second."""


def in_measured_unit(station: Station, measured: Floats, span: Span) -> tuple[Station, list[Notice]]:
    """Each issue is converted or left out by itself, and so is each past day of a file that has no issue times."""
    known, per_day = np.flatnonzero(np.isfinite(measured)), span.grid.per_day
    if not len(known) or not len(station.value):
        return station, []
    slots = span.slots(station)
    coming = slots >= span.past
    recent = measured[known[-_RECENT_DAYS * per_day :]].mean()
    usual = np.where(coming | (slots < 0), np.nan, measured[slots.clip(0, span.past - 1)])
    if span.past - known[-1] <= 4 * _RECENT_DAYS * per_day:
        usual[coming & (slots < span.past + 2 * _RECENT_DAYS * per_day)] = recent
    undated = UNDATED + np.where(coming, 0, 1 + np.abs(slots) // per_day)
    groups = np.unique(np.where(station.issued == UNDATED, undated, station.issued), return_inverse=True)[1]

    def means(reference: Floats) -> list[Floats]:
        compared = np.isfinite(reference)
        counts = np.maximum(np.bincount(groups, compared), 1)
        return [np.bincount(groups, np.where(compared, each, 0)) / counts for each in (station.value, reference)]

    given, expected = means(usual)
    # In a cold wave a week in Fahrenheit is near the last one in Celsius, but its first hours still leap.
    seam = np.where(coming & (slots <= known[-1] + per_day // 8), measured[known[-1]], np.nan)
    fahrenheit = _is_fahrenheit(given, expected) | _is_fahrenheit(*means(seam))
    miss = np.abs(given - expected)
    celsius = (miss > _VERY_FAR) & (np.abs(given * 1.8 + 32 - expected) < 0.4 * miss)
    refused = (miss > _VERY_FAR) & ~fahrenheit & ~celsius
    value = np.select(
        [fahrenheit[groups], celsius[groups]], [(station.value - 32) / 1.8, station.value * 1.8 + 32], station.value
    )
    found = {"weather-fahrenheit": fahrenheit, "weather-history-fahrenheit": celsius, "weather-unit-refused": refused}
    notices = [notice(code, name=station.name) for code, which in found.items() if which[groups][coming].any()]
    return replace(station, value=value).where(~refused[groups]), notices


def _is_fahrenheit(given: Floats, expected: Floats) -> Bools:
    miss = np.abs(given - expected)
    return np.asarray((miss > _FAR) & (np.abs((given - 32) / 1.8 - expected) < 0.4 * miss))
