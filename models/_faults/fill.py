"""Filling holes from the seasonal shape, joined to the readings on both sides.

    fill = shape + weight · (level + edge)

The shape is the median of the last five seasons, so that one holiday is not copied. The level is how far the days
around the hole stand from the shape, and the edge is what is left at the two readings that touch the hole. An edge
fades within hours, so a short hole is filled from its neighbours and a long one from the shape. The weight is the
shape itself for load that stays well above zero, and 1 for net load and temperature.
"""

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats, Ints
from beban.models._base.sign import sign_limits

_SEASONS = 5
_EDGE_HOURS = 12.0
_DAYS_BEFORE, _DAYS_AFTER = 7, 3
_REACH_DAYS = 7
"""Readings after a hole shape only its last week, so that the rest of a long fill is settled at once."""


def fill_gaps(values: Floats, per_day: int, season_days: int, proportional: bool = True) -> Floats:
    """`values` with each NaN filled. At least one value must be known."""
    filled = values.copy()
    holes = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
    if holes.size:
        shape, work = np.empty(len(values)), np.empty(_SEASONS + _DAYS_BEFORE)
        _fill(filled, holes, per_day, season_days * per_day, proportional, shape, work)
    return np.clip(filled, *sign_limits(values)) if proportional else filled


@kernel
def _fill(
    values: Floats, holes: Ints, per_day: int, season: int, proportional: bool, shape: Floats, work: Floats
) -> None:
    for hole in range(0, len(holes), 2):
        start, end = holes[hole], holes[hole + 1]
        long = end - start > per_day // 8
        first = max(start - (_DAYS_BEFORE * per_day if long else 1), 0)
        last = min(end + (_DAYS_AFTER * per_day if long else 1), len(values))
        lowest, highest, whole = np.inf, -np.inf, True
        for now in range(first, last):
            shape[now] = _shape(values, now, start, end, per_day, season, work)
            whole = whole and not np.isnan(shape[now])
            if now <= start + season:
                lowest, highest = min(lowest, shape[now]), max(highest, shape[now])
        if not whole:  # With under a day of readings there is no shape, and the neighbours are all there is.
            for now in range(first, last):
                shape[now] = 0.0
        scaled = proportional and whole and lowest > 0.2 * highest > 0
        _join(values, shape, start, end, first, last, per_day, scaled, work)


@kernel
def _join(
    values: Floats, shape: Floats, start: int, end: int, first: int, last: int, per_day: int, scaled: bool, work: Floats
) -> None:
    left, right = max(start - 1, 0), min(end, len(values) - 1)
    level_before = _level(values, shape, first, start, per_day, scaled, work)
    level_after = _level(values, shape, end, last, per_day, scaled, work)
    edge_before = _offset(values[left], shape[left], scaled) - level_before
    edge_after = _offset(values[right], shape[right], scaled) - level_after
    if start == 0:
        level_before, edge_before = level_after, 0.0
    if end == len(values):
        level_after, edge_after = level_before, 0.0
    fade = 24 / (_EDGE_HOURS * per_day)
    span = end - start + 1
    for now in range(start, end):
        since, until = now - start + 1, end - now
        offset = level_before + edge_before * _bridge(since * fade, until * fade if end < len(values) else np.inf)
        if until < _REACH_DAYS * per_day:
            offset += (level_after - level_before) * (1 - until / min(span, _REACH_DAYS * per_day))
            offset += edge_after * _bridge(until * fade, since * fade)
        values[now] = shape[now] * max(1 + offset, 0.05) if scaled else shape[now] + offset


@kernel
def _bridge(near: float, far: float) -> float:
    """The weight of one end of an Ornstein-Uhlenbeck bridge: sinh(far) / sinh(near + far)."""
    return float(np.exp(-near) * (1 - np.exp(-2 * far)) / (1 - np.exp(-2 * (near + far))))


@kernel
def _offset(value: float, shape: float, scaled: bool) -> float:
    return value / shape - 1 if scaled else value - shape


@kernel
def _level(values: Floats, shape: Floats, start: int, end: int, per_day: int, scaled: bool, work: Floats) -> float:
    """The median over the days from `start` to `end` of each day's offset from the shape."""
    count = 0
    for day in range(start, end, per_day):
        total, usual, known = 0.0, 0.0, 0
        for now in range(day, min(day + per_day, end)):
            if not np.isnan(values[now]):
                total, usual, known = total + values[now], usual + shape[now], known + 1
        if known:
            count = _insert(work, count, _offset(total / known, usual / known, scaled))
    return _middle(work, count) if count else 0.0


@kernel
def _shape(values: Floats, now: int, start: int, end: int, per_day: int, season: int, work: Floats) -> float:
    """The median at this point of the season before the hole. A young series makes do with days, or with later days."""
    count = 0
    for period in (season, per_day):
        then = now - period * (max(now - start, 0) // period + 1)
        wanted = _SEASONS if count == 0 else 3
        while then >= 0 and count < wanted:
            count, then = _insert(work, count, values[then]), then - period
        if count >= 3 or count == 1:
            break
    if count == 0:
        then = end + (now - end) % per_day
        while then < min(end + _REACH_DAYS * per_day, len(values)):
            count, then = _insert(work, count, values[then]), then + per_day
    return _middle(work, count) if count else np.nan


@kernel
def _insert(ordered: Floats, count: int, value: float) -> int:
    if np.isnan(value):
        return count
    place = count
    while place > 0 and ordered[place - 1] > value:
        ordered[place], place = ordered[place - 1], place - 1
    ordered[place] = value
    return count + 1


@kernel
def _middle(ordered: Floats, count: int) -> float:
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
