"""Series with one or two readings a day, such as the day's peak, or the peaks of the day and of the night."""

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints
from beban.models.errors import InputError
from beban.tasks._calendar.grid import MINUTES_PER_DAY, Grid

_LATEST = 200
_FEWEST_DAYS = 3
_ROUNDED_TO = 30
"""The time of a peak moves from day to day. Its usual time is given to this many minutes."""


def peak_grid(wall: Ints, timezone: str) -> Grid:
    """The grid of readings that are hours apart. `wall` has their times in minutes on the local clock."""
    latest = np.unique(wall[-_LATEST:])
    days, firsts, counts = np.unique(latest // MINUTES_PER_DAY, return_index=True, return_counts=True)
    if len(days) < _FEWEST_DAYS or np.median(np.diff(days)) > 1 or np.median(counts) > 2:
        raise InputError(
            f"the latest readings are {np.median(np.diff(latest)):.0f} minutes apart. Give readings 60 minutes apart "
            f"or less, or one or two a day for at least {_FEWEST_DAYS} days"
        )
    if np.mean(counts > 1) < 0.5:
        return Grid(timezone, MINUTES_PER_DAY)
    pairs = firsts[counts == 2] if (counts == 2).any() else firsts[counts > 1]
    early, late = (int(np.median(latest[pairs + place] % MINUTES_PER_DAY)) for place in (0, 1))
    early, late = early // _ROUNDED_TO * _ROUNDED_TO, late // _ROUNDED_TO * _ROUNDED_TO
    return Grid(timezone, MINUTES_PER_DAY // 2, (early, max(late, early + 1)))


def lower_rows(positions: Ints, load: Floats, candidates: Bools) -> Bools:
    """The candidates whose slot has a higher one. The highest is the peak."""
    rows = np.flatnonzero(candidates)
    rows = rows[np.lexsort((load[rows], positions[rows]))]
    lower = np.zeros(len(load), dtype=bool)
    lower[rows[:-1]] = np.diff(positions[rows]) == 0
    return lower
