"""What a series ordinarily does, learnt for each day from the days before it.

Nothing here is a statistic of the whole series, so new readings never change the verdict on old ones. Only the first
days, which have no past, share one fixed window. Days on which the feed was dead teach nothing and are passed over.
"""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints
from beban.models._statistics.robust import quantile_of_known

FIRST_DAYS = 14


@dataclass(frozen=True, eq=False)
class Habits:
    """The courses have a value for each reading, and the other arrays one for each day."""

    per_day: int
    courses: Floats
    """Three rows that load may be following: the daily shape, the same day of last week, and yesterday."""
    level: Floats
    """The ordinary size of a reading, whatever its sign."""
    trough: Floats
    """The lowest reading of a quiet day, zeros aside."""
    noise: Floats
    """How far the second largest step of a restless day goes beyond what any course explains."""
    resolution: Floats
    """The smallest step that the meter shows."""
    repeats: Floats
    """The share of readings that equal the one before."""

    @property
    def shape(self) -> Floats:
        """The median reading at this time of day over the last week."""
        shape: Floats = self.courses[0]
        return shape


def learn_habits(load: Floats, per_day: int) -> Habits:
    days = _by_day(load, per_day)
    live = _live(days)
    nonzero = np.where(days == 0, np.nan, days)
    week, month = _windows(live, 7, leave_out=True), _windows(live, 28)

    def usual(daily: Floats, share: float) -> Floats:
        return quantile_of_known(np.append(daily, np.nan)[month], share)

    # Row -1, which pads the windows, is a day with no readings.
    shape = quantile_of_known(np.vstack([days, np.full(per_day, np.nan)])[week].transpose(0, 2, 1), 0.5).ravel()[
        : len(load)
    ]
    shape = np.nan_to_num(shape[np.maximum.accumulate(np.where(np.isnan(shape), 0, np.arange(len(load))))])
    steps = np.abs(np.diff(days))
    sizes = quantile_of_known(np.abs(nonzero), 0.5)
    by_month = usual(sizes, 0.5)
    level = np.fmax(
        by_month, quantile_of_known(np.append(sizes, np.nan)[week], 0.5)
    )  # A rise in level counts within days.
    courses = _courses(load, shape, np.repeat(level, per_day)[: len(load)], per_day)
    changes, explained = np.diff(nonzero.ravel()[: len(load)]), np.diff(courses)
    least, most = np.fmin.reduce(explained, initial=0), np.fmax.reduce(explained, initial=0)
    strays = np.abs(changes - np.clip(changes, least, most))
    restlessness = quantile_of_known(_by_day(np.append(np.nan, strays), per_day), 0.999)
    return Habits(
        per_day,
        courses,
        level,
        trough=usual(np.fmin.reduce(nonzero, axis=1), 0.15),
        noise=np.nan_to_num(usual(restlessness, 0.7) * level / by_month),
        resolution=np.nan_to_num(usual(np.fmin.reduce(np.where(steps > 0, steps, np.nan), axis=1), 0.15)),
        repeats=usual((steps == 0).sum(axis=1) / np.maximum((steps >= 0).sum(axis=1), 1), 0.5),
    )


def usual_peak(load: Floats, per_day: int) -> Floats:
    """For each reading, the size of a high reading on a busy day. The window is long, to outlast weeks of garbage."""
    days = _by_day(load, per_day)
    highs = quantile_of_known(np.abs(np.where(days == 0, np.nan, days)), 0.9)
    peak = quantile_of_known(np.append(highs, np.nan)[_windows(_live(days), 91)], 0.6)
    return np.repeat(peak, per_day)[: len(load)]


def _courses(load: Floats, shape: Floats, level: Floats, per_day: int) -> Floats:
    week = 7 * per_day
    courses = np.full((3, len(load)), np.nan)
    courses[0] = shape
    courses[1, week:] = load[:-week]
    courses[1, : len(load[week : 2 * week])] = load[week : 2 * week]  # The first week borrows the second.
    courses[2, per_day:] = load[:-per_day]
    # One day's gross fault must not excuse the next day's.
    courses[1:][(np.abs(courses[1:] - shape) > 1.5 * level) | (courses[1:] == 0)] = np.nan
    return courses


def _by_day(values: Floats, per_day: int) -> Floats:
    return np.append(values, np.full(-len(values) % per_day, np.nan)).reshape(-1, per_day)


def _live(days: Floats) -> Bools:
    live: Bools = np.fmax.reduce(days, axis=1) > np.fmin.reduce(days, axis=1)
    return live


def _windows(live: Bools, width: int, leave_out: bool = False) -> Ints:
    """For each day, the `width` live days before it, padded with -1. `leave_out` keeps a day out of its own window."""
    days = np.arange(len(live))
    shared_until = int(live.argmax()) + min(width + leave_out, FIRST_DAYS)
    seen = np.append(0, np.cumsum(live))[np.maximum(days, min(shared_until, len(live)))]
    places = seen[:, None] - np.arange(1, width + 1)
    windows: Ints = np.append(np.flatnonzero(live), -1)[np.maximum(places, -1)]
    if leave_out:
        windows[windows == days[:, None]] = -1
    return windows
