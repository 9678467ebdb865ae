"""Spikes and outages: load that leaves its course in one step, and comes back.

Real events differ in one of two ways. Holidays and heat waves arrive gradually, or as a rise that fails to happen.
A transfer of load or a day of silence may arrive at once, but it lasts. So only a step that no recent day explains
opens an excursion, and the milder the step, the sooner load must return for it to count as a fault.
"""

import numpy as np

from .._kernel import kernel
from .._sample import Bools, Floats, Ints
from .habits import Habits

_NOISES = 4.0
_LEAST_SHARE = 0.08
"""A step is abrupt if it is unexplained by `_NOISES` times the noise, and by this share of the level."""
_UNCONFIRMED = 1.6
"""How much larger the step must be when the readings end before load has come back."""
_DRIFT_PER_HOUR, _MOST_DRIFT = 0.04, 0.5
"""The share of the level by which load may drift unseen, across a gap."""


def find_excursions(load: Floats, habits: Habits) -> Ints:
    """1 where a reading is in an upward excursion, -1 in a downward one, and 0 elsewhere."""
    per_day = habits.per_day
    # The courses that load may be following. The first week borrows the second.
    week = 7 * per_day
    courses = np.full((3, len(load)), np.nan)
    courses[0] = habits.shape
    courses[1, week:] = load[:-week]
    courses[1, : len(load[week : 2 * week])] = load[week : 2 * week]
    courses[2, per_day:] = load[:-per_day]
    courses[1:][np.abs(courses[1:] - habits.shape) > 1.5 * np.repeat(habits.level, per_day)[: len(load)]] = np.nan
    limits = np.maximum(np.maximum(_NOISES * habits.noise, 3 * habits.resolution), _LEAST_SHARE * habits.level)
    signs = np.zeros(len(load), dtype=np.int64)
    _scan(load, courses, limits, habits.level, per_day, signs)
    return signs


def find_wild(load: Floats, peak: Floats, per_day: int) -> Bools:
    """Readings of several times the usual peak, unless load stays there for a week."""
    known = np.flatnonzero(np.abs(load) > 0)
    edges = np.flatnonzero(np.diff(np.abs(load[known]) > 5 * peak[known], prepend=False, append=False))
    wild = np.zeros(len(load), dtype=bool)
    for first, end in edges.reshape(-1, 2):
        # A feeder that starts up after a long rest is high on every working day, though it falls back at night.
        start = known[first]
        lately = slice(max(start - 7 * per_day, 0), start)
        familiar = np.count_nonzero(np.abs(load[lately] / load[start] - 1) < 0.3) >= per_day
        wild[known[first:end]] = known[end - 1] - start < 7 * per_day and not familiar
    return wild


@kernel
def _scan(load: Floats, courses: Floats, limits: Floats, levels: Floats, per_day: int, signs: Ints) -> None:
    good, resume = -1, 0
    for now in range(len(load)):
        if now < resume or np.isnan(load[now]):
            continue
        level, limit = levels[now // per_day], limits[now // per_day]
        if good < 0:
            if abs(load[now] - courses[0, now]) > limit + _MOST_DRIFT * level and courses[0, now] != 0:
                signs[now] = 1 if load[now] > courses[0, now] else -1
            if signs[now] == 0 or now >= per_day // 8:
                good = now
            continue
        limit += level * min(_DRIFT_PER_HOUR * (now - good - 1) * 24 / per_day, _MOST_DRIFT)
        step = _unexplained(load, courses, good, now)
        if abs(step) > limit:
            resume = _excursion_end(load, courses, good, now, step, limit, level, per_day)
        for inside in range(now, resume):
            signs[inside] = 1 if step > 0 else -1
        if resume <= now:
            good = now


@kernel
def _unexplained(load: Floats, courses: Floats, good: int, now: int) -> float:
    """How far the change since the last good reading lies beyond staying level, and beyond every course's change."""
    least, most = 0.0, 0.0
    for course in range(len(courses)):
        change = courses[course, now] - courses[course, good]
        if change < least:
            least = change
        if change > most:
            most = change
    change = load[now] - load[good]
    return float(change - min(max(change, least), most))


@kernel
def _excursion_end(
    load: Floats, courses: Floats, good: int, start: int, step: float, limit: float, level: float, per_day: int
) -> int:
    """Where the excursion that opens at `start` is over, or `start` itself if the step is to be believed."""
    size = step / max(abs(load[start] - step), 0.5 * level)
    # The hours within which load must return, and for which a step at the end of the readings is doubted.
    if size < -0.9 or size > 3:
        longest, doubted = 168, 168
    elif size < -0.6 or size > 0.9:
        longest, doubted = 72, 24
    else:
        longest, doubted = 6 if abs(step) > _UNCONFIRMED * limit else 2, 2
    for course in range(2):
        if abs(load[start] - courses[course, start]) < 0.5 * abs(load[good] - courses[course, good]):
            longest, doubted = 1, 0  # The step leads back to ordinary load, as at the end of a holiday.

    before = step
    for now in range(start + 1, min(start + longest * per_day // 24 + 1, len(load))):
        if np.isnan(load[now]):
            continue
        away = load[now] - load[good] - (courses[0, now] - courses[0, good])
        by_weekday = load[now] - load[good] - (courses[1, now] - courses[1, good])
        if abs(by_weekday) < abs(away):
            away = by_weekday
        snapped_back = away / before < 0.5 and away / step < 0.5
        restored = size < -0.25 and away / step < 0.25  # Supply comes back bit by bit after a blackout.
        if snapped_back or restored:
            return now
        before = away
    if len(load) - start <= doubted * per_day // 24 and abs(step) > _UNCONFIRMED * limit:
        return len(load)
    return start
