"""A meter's register, which counts energy up without end, and the energy of each interval between its readings."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Floats

from .labelling import interval_lengths
from .stamps import DAY
from .table import Mask

_MOST_FALLS = 0.06
"""The share of a register's moves that may be falls. One that restarts each day has 1 in 24 at an hourly step."""
_FEWEST_RISES, _FEWEST_DAILY_RISES, _FEWEST_IF_HEADED = 12, 20, 2
_SHORTEST_SPAN = 20 * 3600
"""Load can rise all morning, but not all day."""
_LEAP, _CATCH_UP = 20, 3
"""As multiples of a high rate of use: a rise that no load explains, and one that ends a frozen reading."""
_LONGEST_SHARED = 2 * 3600
_LONGEST_FALSE = 4
_JITTER = 0.01
"""The share of a usual rise by which the last digit of a register that stands still may wander."""


def is_register(seconds: Floats, values: Floats, *, headed: bool) -> bool | None:
    """None if the readings are too few or too flat to tell. `headed` says that the heading speaks of a register."""
    moves = np.diff(values[values != 0])
    moves = moves[np.abs(moves) > _JITTER * np.quantile(np.abs(moves), 0.75)] if len(moves) else moves
    rises, falls = int((moves > 0).sum()), int((moves < 0).sum())
    if falls > max(_MOST_FALLS * (rises + falls), 2):
        return False
    if rises < 4 * falls:
        return None
    span = np.ptp(seconds)
    fewest = _FEWEST_DAILY_RISES if span > len(seconds) * DAY / 4 else _FEWEST_RISES
    steady = rises >= fewest and span >= _SHORTEST_SPAN and falls <= max(_MOST_FALLS * (rises + falls), 1)
    return True if steady or (headed and rises >= _FEWEST_IF_HEADED) else None


@dataclass(frozen=True)
class Differences:
    """Times are in seconds since 1970. `opened` and `closed` are those of the two readings behind each interval."""

    starts: Floats
    energy: Floats
    opened: Floats
    closed: Floats
    events: list[tuple[str, float]]
    """Each `roll-over`, `restart`, `false reading` and `gap`, with the time of the reading that shows it."""

    def count_events(self, times: Floats) -> Counter[str]:
        wanted = set(times.tolist()) if self.events else set()
        return Counter(kind for kind, time in self.events if time in wanted)


def intervals_between(seconds: Floats, values: Floats, timezone: str) -> Differences:
    """The readings are in order, one for each time. An interval whose energy cannot be known is left out."""
    steps = interval_lengths(seconds, 3600)
    rates = np.diff(values) / np.diff(seconds)
    high = float(np.quantile(rates[rates > 0], 0.95, method="lower")) if (rates > 0).any() else np.inf
    true_falls = rates < (-_JITTER * high if np.isfinite(high) else 0)
    values = np.asarray(pd.Series(values).groupby(np.append(0, np.cumsum(true_falls))).cummax(), dtype=np.float64)
    false = _false_readings(seconds, values, high)
    events = [("false reading", time) for time in seconds[false].tolist()]
    seconds, values, steps = seconds[~false], values[~false], steps[~false][1:]

    apart, energy = np.diff(seconds), np.diff(values)
    fell, most = energy < 0, _LEAP * high * apart
    rolled = fell & (_to_full(values[:-1]) + values[1:] <= np.minimum(_CATCH_UP * high * apart, values[:-1] / 10))
    energy = np.where(rolled, _to_full(values[:-1]) + values[1:], energy)
    # A register of the day's or the month's energy starts again from zero just after its reading at midnight.
    local = pd.to_datetime(seconds[:-1], unit="s", utc=True).tz_convert(timezone)
    cleared = fell & ~rolled & (local.hour == 0) & (local.minute == 0) & (values[1:] > 0)
    energy = np.where(cleared & (values[1:] <= _CATCH_UP * high * apart), values[1:], energy)
    restarted = (energy < 0) | (energy > most)

    pieces = np.round(apart / steps).astype(np.int64)
    gap = ~restarted & (pieces > 1) & (apart > _LONGEST_SHARED)
    for kind, found in (("roll-over", rolled), ("restart", restarted), ("gap", gap)):
        events += [(kind, time) for time in seconds[1:][found].tolist()]
    pieces[restarted | gap] = 0
    pair = np.repeat(np.arange(len(pieces)), pieces)
    within = np.arange(len(pair)) - (np.cumsum(pieces) - pieces)[pair]
    # A day on which the clocks change is still one day.
    share = np.where(steps > _LONGEST_SHARED, 1.0, steps / apart)
    decimals = 13 - int(np.log10(np.abs(values).max(initial=1.0)))
    starts = seconds[pair] + within * steps[pair]
    return Differences(starts, np.round(energy * share, decimals)[pair], seconds[pair], seconds[pair + 1], events)


def _to_full(values: Floats) -> Floats:
    """How far each value is from the end of its dial, which is a power of ten, or 16 or 32 bits."""
    dials = np.sort(np.append(10.0 ** np.arange(1, 16), [2.0**16, 2.0**32]))
    return np.asarray(dials[np.minimum(np.searchsorted(dials, values), len(dials) - 1)] - values)


def _false_readings(seconds: Floats, values: Floats, high: float) -> Mask:
    """Zeros for a failed call, a few readings out of order, and a frozen reading that then catches up."""
    counted = pd.Series(values).mask(values == 0)
    before, after = counted.ffill().to_numpy(), counted.bfill().to_numpy()
    false: Mask = (values == 0) & ((before <= after) | (np.isnan(after) & ~np.isnan(before)))
    for length in range(1, _LONGEST_FALSE + 1):
        if len(rows := np.flatnonzero(~false)) < length + 2:
            break
        runs = sliding_window_view(rows, length + 2)
        left, middle, right = values[runs[:, :1]], values[runs[:, 1:-1]], values[runs[:, -1:]]
        slack = _CATCH_UP * high * (seconds[runs[:, -1:]] - seconds[runs[:, :1]])
        stray = (left <= right) & (right - left <= slack) & ((middle < left) | (middle > right + slack))
        false[runs[stray.all(axis=1), 1:-1]] = True
    rows = np.flatnonzero(~false)
    moves = np.diff(values[rows])
    rates = pd.Series(moves / np.diff(seconds[rows])).mask(moves == 0).bfill().to_numpy()
    false[rows[1:]] = (moves == 0) & (rates > _CATCH_UP * high)
    return false
