"""How far apart the readings are. Each day is judged by itself, so that later readings cannot change the answer."""

import numpy as np
import pandas as pd

from beban.models._base.sample import Ints
from beban.models.errors import InputError
from beban.tasks._calendar.grid import MINUTES_PER_DAY

_FINEST, _COARSEST = 5, 60
_STEPS = np.array([minutes for minutes in range(1, _COARSEST + 1) if MINUTES_PER_DAY % minutes == 0])
USUAL_STEPS = (5, 10, 15, 30, 60)
_LATEST = 200
"""How many of the latest readings must mostly be over an hour apart for the series to count as sparse."""


def epoch_minutes(timestamps: pd.DatetimeIndex) -> Ints:
    """To the nearest minute, since loggers stamp a few seconds early or late."""
    seconds: Ints = timestamps.to_numpy(f"datetime64[{timestamps.unit}]").astype("datetime64[s]").astype(np.int64)
    return (seconds + 30) // 60


def is_sparse(minutes: Ints) -> bool:
    """Whether the latest of these sorted times are mostly over an hour apart."""
    apart = np.diff(minutes)
    distinct = apart[apart > 0]
    if not distinct.size:
        raise InputError("the step cannot be told from readings at a single time. Give at least a day of readings")
    return bool(np.mean(distinct[-_LATEST:] < len(_NEAREST_STEP) - 1) < 0.25)


def own_steps(minutes: Ints) -> Ints:
    """The step in force at each of these sorted times: the one that spans most of its day, or else the day before's."""
    apart = np.diff(minutes)
    nearest = _NEAREST_STEP[np.minimum(apart, len(_NEAREST_STEP) - 1)]
    day = day_rows(minutes)
    kinds = len(_STEPS) + 1
    counts = np.bincount(day[:-1] * kinds + nearest, minlength=(day[-1] + 1) * kinds).reshape(-1, kinds)
    spanned = counts[:, :-1] * _STEPS
    clear = spanned.max(axis=1) > MINUTES_PER_DAY // 2
    if not clear.any():
        return np.full(len(minutes), _STEPS[counts[:, :-1].sum(axis=0).argmax()])
    last_clear = np.maximum.accumulate(np.where(clear, np.arange(len(clear)), clear.argmax()))
    steps: Ints = _STEPS[spanned.argmax(axis=1)][last_clear][day]
    for change in np.flatnonzero(np.diff(steps)) + 1:
        # The step changed at some time on this day or the one before: where most distances agree with their side.
        old, new = steps[change - 1], steps[change]
        start, end = np.searchsorted(day, [day[change] - 1, day[change] + 1])
        agreement = np.cumsum((apart[start:end] == old).astype(np.int64) - (apart[start:end] == new))
        split = start + np.append(0, agreement).argmax()
        steps[split:change], steps[change:split] = new, old
    return steps


def grid_minutes(steps: Ints) -> int:
    return max(int(steps[-1]), _FINEST)


def day_rows(minutes: Ints) -> Ints:
    """The days that have readings, numbered from 0, so that a stray year costs one row."""
    days = minutes // MINUTES_PER_DAY
    return np.cumsum(np.diff(days, prepend=days[0]) > 0)


def _nearest_steps() -> Ints:
    """For each distance in minutes, its place in `_STEPS`. No distance, and one of well over an hour, have none."""
    distances = np.arange(_COARSEST * 11 // 10 + 2)
    table = np.searchsorted(_STEPS, distances)
    for usual in USUAL_STEPS:
        table[(np.abs(distances - usual) <= usual / 10) & ~np.isin(distances, _STEPS)] = np.searchsorted(_STEPS, usual)
    table[0] = len(_STEPS)
    return table


_NEAREST_STEP = _nearest_steps()
