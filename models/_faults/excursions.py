"""Spikes and outages: load that leaves its course in one step, and comes back.

Real events differ in one of two ways. Holidays and heat waves arrive gradually, or as a rise that fails to happen.
A transfer of load or a day of silence may arrive at once, but it lasts. So only a step that no recent day explains
opens an excursion, and the milder the step, the sooner load must return for it to count as a fault.
"""

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Bools, Floats, Ints

from .habits import Habits

_NOISES = 6.0
_LEAST_SHARE = 0.07
"""A step is abrupt if it is unexplained by `_NOISES` times the noise, and by this share of the level."""
_LONE = 0.8
"""How much smaller it may be when the very next reading takes it back."""
_CLEAR, _CLEAR_SHARE = 1.6, 0.16
"""Only a step this many times larger, and this share of the level, is doubted before load has come back."""
_STEEPER = 1.3
"""A real ramp may be this much steeper than any course's, as on the first working day after a holiday."""
_DRIFT_PER_HOUR, _MOST_DRIFT = 0.04, 0.5
"""The share of the level by which load may drift unseen, across a gap."""


def find_excursions(load: Floats, habits: Habits) -> Ints:
    """1 where a reading is in an upward excursion, -1 in a downward one, and 0 elsewhere."""
    day = np.arange(len(load)) // habits.per_day
    level, trough = habits.level[day], habits.trough[day]
    limits = np.maximum(np.maximum(_NOISES * habits.noise, 3 * habits.resolution), _LEAST_SHARE * habits.level)[day]
    # However noisy a series is, its noise does not explain a fall to half of its lowest load.
    sunken = (load < 0.5 * trough) & (trough > np.maximum(0.3 * level, 8 * habits.resolution[day]))
    limits[sunken] = np.minimum(limits[sunken], 0.15 * level[sunken])
    signs = np.zeros(len(load), dtype=np.int64)
    _scan(load, habits.courses, limits, level, habits.per_day, signs)
    return signs


def find_wild(load: Floats, peak: Floats, per_day: int) -> Bools:
    """Readings of several times the usual peak, unless load stays there for a week or keeps working days there."""
    known = np.flatnonzero(np.abs(load) > 0)
    high = np.abs(load[known]) > 5 * peak[known]
    wild = np.zeros(len(load), dtype=bool)
    wild[known[high]] = True
    runs = np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2)
    for first, end in runs[np.diff(runs)[:, 0] >= per_day // 4]:
        start = known[first]
        # A feeder that starts up after a long rest is high on every working day, though it falls back at night.
        lately = load[max(start - 7 * per_day, 0) : start]
        familiar = np.count_nonzero(np.abs(lately / np.median(load[known[first:end]]) - 1) < 0.3) >= per_day
        if familiar or known[end - 1] - start >= 7 * per_day:
            wild[known[first:end]] = False
    return wild


@kernel
def _scan(load: Floats, courses: Floats, limits: Floats, levels: Floats, per_day: int, signs: Ints) -> None:
    good, resume, last_change = -1, 0, 0.0
    for now in range(len(load)):
        if now < resume or np.isnan(load[now]):
            continue
        level, limit = levels[now], limits[now]
        if good < 0:
            # With no good reading to step from, the first hours are judged by the shape alone.
            step = load[now] - courses[0, now]
            if abs(step) > limit + _MOST_DRIFT * level and courses[0, now] != 0 and now < per_day // 8:
                signs[now] = 1 if step > 0 else -1
            else:
                good = now
            continue
        limit += level * min(_DRIFT_PER_HOUR * (now - good - 1) * 24 / per_day, _MOST_DRIFT)
        limit *= _gain(load, courses, good)
        step = _unexplained(load, courses, good, now)
        if last_change * step > 0:
            limit += 0.5 * abs(last_change)  # Load was already moving this way.
        if abs(step) > limit:
            resume = _excursion_end(load, courses, good, now, step, limit, level, per_day)
        elif abs(step) > _LONE * limit and now + 1 < len(load):
            taken_back = _unexplained(load, courses, now, now + 1) / step < -0.7
            resume = now + (taken_back and abs(_away(load, courses, good, now + 1) / step) < 0.5)
        for inside in range(now, resume):
            signs[inside] = 1 if step > 0 else -1
        if resume <= now:
            good, last_change = now, load[now] - load[good] if good == now - 1 else 0.0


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
    steeper = _STEEPER * _gain(load, courses, good)
    return float(change - min(max(change, steeper * least), steeper * most))


@kernel
def _gain(load: Floats, courses: Floats, good: int) -> float:
    """Load that runs above its shape, in a heat wave or after a rise in level, takes larger steps in proportion."""
    return float(min(load[good] / courses[0, good], 3.0)) if load[good] > courses[0, good] > 0 else 1.0


@kernel
def _away(load: Floats, courses: Floats, good: int, now: int) -> float:
    """How far load stands from where the daily shape or last week, whichever is nearer, would have taken it."""
    by_shape = load[now] - load[good] - (courses[0, now] - courses[0, good])
    by_weekday = load[now] - load[good] - (courses[1, now] - courses[1, good])
    return float(by_weekday if abs(by_weekday) < abs(by_shape) else by_shape)


@kernel
def _excursion_end(
    load: Floats, courses: Floats, good: int, start: int, step: float, limit: float, level: float, per_day: int
) -> int:
    """Where the excursion that opens at `start` is over, or `start` itself if the step is to be believed."""
    # A fault that begins within an interval shows its full depth only in the next.
    depth = step
    if start + 1 < len(load) and _unexplained(load, courses, good, start + 1) / step > 1:
        depth = _unexplained(load, courses, good, start + 1)
    size = depth / max(abs(load[start] - step), 0.5 * level)
    longest, doubted = _patience(size, abs(step) > max(_CLEAR * limit, _CLEAR_SHARE * level))
    for course in range(2):
        if abs(load[start] - courses[course, start]) < 0.5 * abs(load[good] - courses[course, good]):
            return start  # The step leads back to ordinary load, as at the end of a holiday.

    before = step
    for now in range(start + 1, min(start + longest * per_day // 24 + 1, len(load))):
        if np.isnan(load[now]):
            continue
        away = _away(load, courses, good, now)
        snapped_back = away / before < 0.5 and away / depth < 0.5
        restored = size < -0.25 and away / depth < 0.25  # Supply comes back bit by bit after a blackout.
        # Far below its course, load is not back merely because last week had an outage at the same hour.
        moved_back = size > -0.6 or (load[now] - load[start]) / depth < 0 or load[now] > 0.5 * courses[0, now]
        if (snapped_back or restored) and moved_back:
            half_way = away / depth > 0.15 and now + 1 < len(load) and _away(load, courses, good, now + 1) / away < 0.5
            return now + half_way
        before = away
    return len(load) if len(load) - start <= doubted * per_day // 24 else start


@kernel
def _patience(size: float, clear: bool) -> tuple[int, int]:
    """The hours within which load must return, and for which a step at the end of the readings is doubted."""
    if size < -0.9 or size > 3:
        return 168, 168
    if size < -0.6 or size > 0.9:
        return 72, 24 if clear else 0
    if not clear:
        return 2, 0
    return 12 if size < -0.45 else 6, 2
