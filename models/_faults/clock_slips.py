"""A meter's clock that slips, and the history moved to the clock that the meter shows now.

Each day's hourly changes are matched with the closest of the 14 days before, as those stand and moved by each
possible slip. A cumulative sum of how much better a moved day fits decides. A day is judged by earlier days alone,
so a false slip is not taken back, but undone by the opposite one.
"""

from dataclasses import replace

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Bools, Floats, Sample

_SLIPS = (-2.0, -1.5, -1.0, 1.0, 1.5, 2.0)
"""In hours. Larger ones in real files are mostly faults of a day or two, and to follow one by mistake costs more."""
_COMPARED_DAYS = 14
_FEWEST_HOURS = 9
"""Each half of a day needs this many changes that can be compared."""
_OF_FLAT = 0.5
"""A moved day must be at most this far off, against a day with no changes at all."""
_ALLOWANCE, _PROOF = 0.3, 0.3
"""Evidence is the logarithm of how many times closer the moved day is. What exceeds the allowance adds up to proof."""


def find_slips(sample: Sample, clock_changes: Bools) -> dict[int, float]:
    """By the first day on a new clock, how many hours later the load comes from then on.

    `clock_changes` marks those of the sample's days on which daylight saving starts or ends. Daylight and timers then
    move load against the clock, so days that would be compared across such a change are not judged.
    """
    if sample.per_day % 24:
        return {}
    hourly = sample.by_day(sample.measured).reshape(-1, sample.per_day // 24).mean(axis=1)
    judged = np.convolve(clock_changes, np.ones(_COMPARED_DAYS + 1))[: len(clock_changes)] == 0
    hours = _slips(np.diff(hourly, prepend=np.nan), judged)
    return {int(sample.days[day]): float(hours[day]) for day in np.flatnonzero(hours)}


def on_latest_clock(sample: Sample, slips: dict[int, float]) -> Sample:
    """The load before each slip moves by its hours. The temperature stays, as it seldom comes from the same meter."""
    if not slips:
        return sample
    steps = np.arange(len(sample), dtype=np.float64)
    source = steps.copy()
    for day, hours in slips.items():
        source[: day * sample.per_day - sample.start] -= hours * sample.per_day / 24
    filled = np.zeros(len(sample)) if sample.filled is None else sample.filled
    return replace(
        sample, load=np.interp(source, steps, sample.load), filled=np.interp(source, steps, filled, 1, 1) > 0
    )


@kernel
def _slips(read: Floats, judged: Bools) -> Floats:
    changes, slips, misfits = read.copy(), np.zeros(len(judged)), np.full(len(judged), np.inf)
    sums, starts = np.zeros(len(_SLIPS)), np.zeros(len(_SLIPS), dtype=np.int64)
    for day in range(_COMPARED_DAYS + 1, len(slips)):
        misfits[day] = _distance(changes, day, day, 0.0).sum()
        if not (judged[day] and np.isfinite(misfits[day])):
            continue
        ordinary = misfits[day] <= np.median(misfits[day - _COMPARED_DAYS : day])
        for each, hours in enumerate(_SLIPS):
            if sums[each] <= 0 or day - starts[each] >= _COMPARED_DAYS:
                sums[each], starts[each] = 0.0, day
                if ordinary:
                    continue
            sums[each] += _evidence(changes, misfits, day, starts[each], hours) - _ALLOWANCE
        if sums.max() > _PROOF:
            first, hours = starts[sums.argmax()], _SLIPS[sums.argmax()]
            slips[first] += hours
            start, stop = 24 * (first - _COMPARED_DAYS), 24 * first
            # A slip that is soon undone may have been an odd weekend, which must not make the next one a slip too.
            undone = slips[first - _COMPARED_DAYS : first + 1].sum() == 0
            changes[start:stop] = read[start:stop] if undone else _moved(changes, start, stop, hours)
            sums[:] = 0.0
    return slips


@kernel
def _evidence(changes: Floats, misfits: Floats, day: int, first: int, hours: float) -> float:
    """How much `day` speaks for a slip on day `first`."""
    plain, moved = _distance(changes, day, first, 0.0), _distance(changes, day, first, hours)
    # A clock moves the whole day. Ramadan, a holiday or an earlier dusk moves one part of it.
    if not ((moved < plain).all() and np.isfinite(plain.sum())):
        return 0.0
    # On an erratic feeder some moved day fits by chance, but hardly better than a flat day, or than days usually do.
    if moved.mean() >= _OF_FLAT * np.nanmean(np.abs(changes[24 * day : 24 * day + 24])):
        return 0.0
    usual = np.median(misfits[first - _COMPARED_DAYS : first])
    return float(np.log(plain.sum() / max(moved.sum(), usual, 1e-6 * plain.sum())))


@kernel
def _distance(changes: Floats, day: int, before: int, hours: float) -> Floats:
    """The mean distance in each half of `day` to the closest of the days before day `before`, moved by `hours`."""
    others, closest = _moved(changes, 24 * (before - _COMPARED_DAYS), 24 * before, hours), np.full(2, np.inf)
    for start in range(0, len(others), 24):
        early = _half_distance(changes[24 * day :], others[start:])
        late = _half_distance(changes[24 * day + 12 :], others[start + 12 :])
        if early + late < closest[0] + closest[1]:
            closest[0], closest[1] = early, late
    return closest


@kernel
def _moved(changes: Floats, start: int, stop: int, hours: float) -> Floats:
    less, more = int(np.floor(hours)), int(np.ceil(hours))
    return (changes[start - less : stop - less] + changes[start - more : stop - more]) / 2


@kernel
def _half_distance(one: Floats, other: Floats) -> float:
    total, count = 0.0, 0
    for hour in range(12):
        apart = abs(one[hour] - other[hour])
        if np.isfinite(apart):
            total, count = total + apart, count + 1
    return total / count if count >= _FEWEST_HOURS else np.inf
