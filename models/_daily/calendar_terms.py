"""The calendar as regressors.

Each column is scaled by the size that its effect is expected to have, as a share of load. Under one ridge penalty
that makes a hierarchy: a holiday seen once borrows from all holidays, and one seen often keeps its own effect.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._replayed import Kind
from .._sample import Bools, Calendar, Floats, Ints, Names, weekday
from .table import annual_columns, weekday_columns

_Term = tuple[NDArray[Any], float]
"""One or more columns, and the expected size of their effects."""

_EID_DAYS = range(-4, 8)
_RAMADAN_DAYS = 29
_TAIL_DAYS = 6


@lru_cache(maxsize=8)
def calendar_terms(calendar: Calendar) -> Floats:
    """A row for each day of the calendar. An ordinary day's row is all zeros."""
    days = calendar.first_day + np.arange(len(calendar.weekend))
    work = _work(calendar.weekend)
    terms = [
        *_any_holiday(calendar, days, work),
        *_each_holiday(calendar, work),
        *_eids(calendar, days, work),
        *_ramadan(calendar.from_fitr, days, work),
        *((event * weight, 0.05) for event in _by_name(calendar.event) for weight in (work, 1.0)),
    ]
    return np.column_stack([size * columns for columns, size in terms if columns.any()] or [np.zeros(len(days))])


def day_kinds(calendar: Calendar) -> Ints:
    """How hard each day of the calendar is to forecast."""
    holiday = calendar.holiday != ""
    special = holiday | _moved(holiday, 1) | calendar.leave | (calendar.event != "") | _bridge(calendar)
    first, last = calendar.eid_window
    eid = (calendar.from_fitr >= first) & (calendar.from_fitr <= last) | (np.abs(calendar.from_adha - 1.5) < 4)
    return np.select([eid, special], [Kind.EID, Kind.HOLIDAY], Kind.ORDINARY)


def _moved(days: Bools, by: int) -> Bools:
    """True `by` days after each true day. The calendar's ends lie a year from any day in use."""
    return np.roll(days, by)


def _work(weekend: Bools) -> Floats:
    """How much work there is to stop: a day off takes less from a Saturday, and least from a Sunday."""
    return np.where(weekend, np.where(_moved(weekend, -1), 0.5, 0.3), 1.0)


def _bridge(calendar: Calendar) -> Bools:
    off = (calendar.holiday != "") | calendar.weekend
    bridge: Bools = ~off & _moved(off, 1) & _moved(off, -1)
    return bridge


def _by_name(names: Names) -> Iterator[Bools]:
    """The days of each name. Two names on one day stand with a semicolon between them."""
    parts = {joined: joined.split("; ") for joined in np.unique(names).tolist() if joined}
    for name in sorted({part for each in parts.values() for part in each}):
        yield np.isin(names, [joined for joined, each in parts.items() if name in each])


def _any_holiday(calendar: Calendar, days: Ints, work: Floats) -> Iterator[_Term]:
    holiday, weekend = calendar.holiday != "", calendar.weekend
    off, midweek = holiday | weekend, holiday & ~weekend
    yield holiday * work, 1.0
    yield calendar.leave * work, 0.1
    yield holiday, 0.015
    yield holiday[:, None] * weekday_columns(days), 0.01
    yield (holiday * work)[:, None] * annual_columns(days, 1), 0.01
    for side in (-1, 1):
        yield _moved(holiday, side) & ~holiday, 0.015
        yield _moved(midweek, side) & ~off, 0.015
        yield _moved(midweek, side) & weekend & ~holiday, 0.015
    yield _moved(midweek, 2) & ~holiday & ~_moved(holiday, 1), 0.02
    yield _bridge(calendar), 0.015
    two_day_bridge = [
        _moved(off, side) & _moved(off, -2 * side) & (_moved(holiday, side) | _moved(holiday, -2 * side))
        for side in (-1, 1)
    ]
    yield (two_day_bridge[0] | two_day_bridge[1]) & ~off & ~_bridge(calendar), 0.0075


def _each_holiday(calendar: Calendar, work: Floats) -> Iterator[_Term]:
    ordinary = calendar.holiday == ""
    near_eid = (np.abs(calendar.from_fitr) <= 4) | (np.abs(calendar.from_adha) <= 4)
    for days in _by_name(calendar.holiday):
        yield days * work, 0.024
        if near_eid[days].mean() > 0.8:
            continue
        first, last = days & ~_moved(days, 1), days & ~_moved(days, -1)
        yield days, 0.012
        if (first != days).any():
            yield first * work, 0.012
        yield _moved(first, -1), 0.02
        yield _moved(last, 1), 0.02
        yield _moved(last, 1) * work, 0.02
        for edge, side in ((first, -1), (last, 1)):
            tail = np.sum([_moved(edge, side * (n + 1)) * (1 - n / _TAIL_DAYS) for n in range(_TAIL_DAYS)], axis=0)
            yield tail * work * ordinary, 0.01


def _eids(calendar: Calendar, days: Ints, work: Floats) -> Iterator[_Term]:
    """Each Eid has terms of its own, and terms that it shares with the other."""
    fitr, adha = calendar.from_fitr, calendar.from_adha
    either = np.where(np.abs(fitr) < np.abs(adha), fitr, adha)
    for offsets in (fitr, adha, either):
        for day in _EID_DAYS:
            size = 0.02 * np.exp(-abs(day - 1) / 2.5)
            yield offsets == day, size
            yield (offsets == day) * work, size / 2
        for centre in range(-6, 11, 2):
            size = 0.025 * np.exp(-abs(centre - 1) / 2.5)
            bump = np.exp(-0.5 * ((offsets - centre) / 1.5) ** 2) * (np.abs(offsets - centre) < 5)
            yield bump, size
            yield bump * work, size
    yield ((either >= -1) & (either <= 2))[:, None] * weekday_columns(days), 0.01

    # When Eid falls midweek, people take the rest of that week off.
    holiday, weekend = calendar.holiday != "", calendar.weekend
    week = np.cumsum(~weekend & _moved(weekend, 1)) if weekend.any() else np.cumsum(weekday(days) == 0)
    lost = np.bincount(week, holiday & (either >= 0) & (either <= 3) & ~weekend)[week]
    for side in (either < 0, either > 0):
        yield (lost > 0) & side & ~holiday & ~weekend, 0.009
        yield lost / 3 * (side & ~holiday & ~weekend), 0.009
    yield (lost > 0) & weekend & ~holiday, 0.009
    yield (lost == 0) & _moved(lost > 0, -2) & weekend & ~holiday, 0.009


def _ramadan(from_fitr: Ints, days: Ints, work: Floats) -> Iterator[_Term]:
    fasting = (from_fitr >= -_RAMADAN_DAYS) & (from_fitr < 0)
    yield fasting, 0.03
    yield fasting * work, 0.015
    yield fasting * (from_fitr + 15) / 15, 0.015
    yield from_fitr == -_RAMADAN_DAYS - 1, 0.015
    yield from_fitr == -_RAMADAN_DAYS, 0.01
    # The meals at dawn and dusk move with the season.
    yield fasting[:, None] * annual_columns(days, 1), 0.01
