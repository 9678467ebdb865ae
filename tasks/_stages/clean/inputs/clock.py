"""The clock of a weather file, checked by the time of day at which it is warmest or brightest.

A day's cycle is its first Fourier coefficient: a complex number whose angle is the time of the peak.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from beban.models._base.sample import Bools, Floats, Ints
from beban.tasks._calendar.grid import MINUTES_PER_DAY
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.weather.stations import UNDATED, Station, on_wall

from .span import Span

_Cycles = NDArray[np.complex128]
_Verdict = Literal["local", "utc", "unknown"]
_USUAL_PEAK_HOUR = {"temperature": 15.0, "irradiance": 12.5}
_RECENT_DAYS = 28
_SIGNIFICANT, _SIGNIFICANT_IN_A_DAY = 2.5, 4.5
"""Standard errors between two mean cycles. One day needs more, since a front can move its peak anywhere."""
_WRONG_HOURS = 4.0
"""No zone, season or station moves the peak by this much."""


def on_local_clock(
    stations: list[Station], measured: dict[str, Floats], span: Span
) -> tuple[list[Station], list[Notice]]:
    """Today's file is judged apart from the files that earlier runs stored, since it may have been corrected."""
    notices: list[Notice] = []
    for stored in (False, True):
        judged = [each.where(_is_stored(each) == stored).latest() for each in stations]
        judged = [each for name in _USUAL_PEAK_HOUR for each in judged if each.quantity == name and len(each.time)]
        if not judged:
            continue
        verdict = _verdict(judged[0], measured.get(judged[0].quantity), span)
        if verdict == "utc":
            stations = [_from_utc(each, _is_stored(each) == stored, span) for each in stations]
        elif verdict == "unknown":
            stations = [each.where(_is_stored(each) != stored) for each in stations]
        if verdict != "local" and not stored:
            code = "weather-utc" if verdict == "utc" else "weather-clock-refused"
            notices.append(notice(code, name=judged[0].name, zone=span.grid.timezone))
    return stations, notices


def _is_stored(station: Station) -> Bools:
    return np.asarray((station.issued != UNDATED) & ~station.stated)


def _verdict(station: Station, measured: Floats | None, span: Span) -> _Verdict:
    slots, per_day = span.slots(station), span.grid.per_day
    station = station.where((slots >= span.past - 13 * _RECENT_DAYS * per_day) & (slots < span.end - span.start))
    days, cycles = _cycles(station.wall, station.value)
    if not len(days):
        return "local"
    offset = _turn(float(np.mean(station.wall - station.time)) / 60)
    own_days, own = days[:0], cycles[:0]
    if measured is not None and per_day >= 8:
        known = np.flatnonzero(np.isfinite(measured))
        own_days, own = _cycles((span.start + known) * span.grid.minutes, measured[known])
    shared, here, there = np.intersect1d(days, own_days, return_indices=True)
    if len(shared) >= _RECENT_DAYS:
        return _compared(cycles[here].mean(), own[there].mean(), (cycles[here] - own[there]).std(), len(shared), offset)
    if len(own) >= 7:
        own = own[-_RECENT_DAYS:]
        count = 1 / (1 / min(len(cycles), _RECENT_DAYS) + 1 / len(own))
        verdict = _compared(cycles[-_RECENT_DAYS:].mean(), own.mean(), own.std(), count, offset)
        return "local" if verdict == "unknown" and len(cycles) < 3 else verdict
    # With nothing to compare, a file that is wrong in the same way throughout still teaches the models well.
    usual = abs(cycles.mean()) * _turn(_USUAL_PEAK_HOUR[station.quantity])
    clear = len(cycles) >= 7 and _hours_apart(cycles.mean(), usual) > _WRONG_HOURS
    return "utc" if clear and _compared(cycles.mean(), usual, cycles.std(), len(cycles), offset) == "utc" else "local"


def _compared(cycle: complex, usual: complex, deviation: float, count: float, offset: complex) -> _Verdict:
    significant = _SIGNIFICANT if count >= 2 else _SIGNIFICANT_IN_A_DAY
    if abs(cycle - usual) <= significant * deviation / count**0.5 or abs(cycle) <= 0.3 * abs(usual) or not usual:
        return "local"
    as_read, as_utc = _hours_apart(cycle, usual), _hours_apart(cycle * offset, usual)
    # A small offset is believed only from many days, since two stations' peaks can lie an hour apart.
    if as_utc < 0.6 * as_read and as_read > (1.5 if count >= _RECENT_DAYS else 2.5):
        return "utc"
    return "unknown" if as_read > _WRONG_HOURS else "local"


def _turn(hours: float) -> complex:
    return complex(np.exp(2j * np.pi * hours / 24))


def _hours_apart(one: complex, other: complex) -> float:
    return abs(float(np.angle(one * np.conj(other)))) * 12 / np.pi


def _cycles(wall: Ints, values: Floats) -> tuple[Ints, _Cycles]:
    """The days whose values are spread round the clock, and the cycle of each."""
    days, rows, counts = np.unique(wall // MINUTES_PER_DAY, return_inverse=True, return_counts=True)
    turns: _Cycles = np.exp(2j * np.pi * np.arange(MINUTES_PER_DAY) / MINUTES_PER_DAY)[wall % MINUTES_PER_DAY]

    def means(terms: _Cycles) -> _Cycles:
        return np.asarray((np.bincount(rows, terms.real) + 1j * np.bincount(rows, terms.imag)) / counts)

    whole = (counts >= 4) & (np.abs(means(turns)) < 0.1)
    levels = np.bincount(rows, values) / counts
    # A day that grows steadily warmer would seem to peak in the evening, so the trend through the days is taken out.
    trend = np.interp(wall / MINUTES_PER_DAY, days[whole] + 0.5, levels[whole]) if whole.any() else 0.0
    return days[whole], means(turns * (values - trend))[whole]


def _from_utc(station: Station, which: Bools, span: Span) -> Station:
    """What was read as the local clock was UTC."""
    zone, issued = span.grid.timezone, station.issued.copy()
    issued[which & station.stated] = on_wall(issued[which & station.stated], zone)
    time = np.where(which, station.wall, station.time)
    moved = replace(station, time=time, wall=on_wall(time, zone), issued=issued)
    return moved.in_order().where(moved.in_order().issued <= span.cutoff) if len(time) else station
