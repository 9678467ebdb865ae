"""The calendar as regressors.

Each column is scaled by the size that its effect is expected to have, as a share of load. Under one ridge penalty
that makes a hierarchy: a holiday seen once borrows from all holidays, and one seen often keeps its own effect.
"""

from collections.abc import Iterable, Iterator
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
_DAYS_OFF = range(-2, 6)
"""Where an Eid's holidays and joint leave lie."""
_RAMADAN_DAYS = 29
_TAIL_DAYS = 6


@lru_cache(maxsize=8)
def calendar_terms(calendar: Calendar) -> tuple[Floats, Ints, Bools]:
    """A row for each day of the calendar, all zeros on an ordinary day.

    For each column it also gives the number of its family, and whether it is a part of an Eid. The terms of a family,
    such as one holiday with the days around it, tend to be large or small together.
    """
    days = calendar.first_day + np.arange(len(calendar.weekend))
    work, alike = _work(calendar.weekend), _like_fitr(calendar)
    fitr, adha, either = _from_eids(calendar)
    eid: list[Iterable[_Term]] = [
        *([term] for term in _eid_weeks(calendar, either, days)),
        # Each Eid has terms of its own, and terms that it shares with the other.
        *(family for offsets in (fitr, adha) for family in (_eid_days(offsets), _eid_slopes(offsets, work))),
        [(values * alike, size) for values, size in _eid_days(either)],
        [(values * alike, 1.6 * size) for values, size in _eid_slopes(either, work)],
        [(values * alike, size) for values, size in _working_days(calendar, either)],
        # The dip as a whole. Its many small terms would each be shrunk, and on a noisy series leave it too shallow.
        [(_bump(fitr - 1, 3) * (1 + work) / 2, 0.07)],
    ]
    others: list[Iterable[_Term]] = [
        *([term] for term in (*_any_holiday(calendar, days, work), *_ramadan(fitr, days, work))),
        *(_one_holiday(calendar, named, work, either) for named in _by_name(calendar.holiday)),
        *([(event * work, 0.05), (event, 0.05)] for event in _by_name(calendar.event)),
    ]
    columns = [
        (number, size * column)
        for number, family in enumerate([*eid, *others])
        for values, size in family
        for column in values.reshape(len(days), -1).T
    ]
    families = np.array([number for number, _ in columns])
    return np.column_stack([column for _, column in columns]), families, families < len(eid)


@lru_cache(maxsize=8)
def closure_terms(calendar: Calendar) -> tuple[Floats, Floats]:
    """For each day, the share of work that is expected to stop, and columns scaled by how far it may differ."""
    holiday = calendar.holiday != ""
    fitr, adha, either = _from_eids(calendar)
    eids = [(fitr, np.ones(len(fitr))), (adha, np.ones(len(adha))), (either, _like_fitr(calendar))]
    columns = [
        holiday,
        *_by_name(calendar.holiday),
        2.0 * calendar.leave,
        0.7 * _bridge(calendar),
        *(0.5 * (_moved(holiday, side) & ~holiday) for side in (-1, 1)),
        *(size * _bump(offsets - 1, 2) * holiday for offsets, size in eids),
        *(size * _bump(offsets - 1, 3) * ~holiday for offsets, size in eids),
        *(
            size * np.exp(-abs(day - 1) / 4) * (offsets == day) * ~holiday
            for offsets, size in eids
            for day in _EID_DAYS
        ),
    ]
    return np.where(holiday, 0.7, 0.25 * _bump(calendar.from_fitr - 1, 2.5)), 0.25 * np.column_stack(columns)


def day_kinds(calendar: Calendar) -> Ints:
    """How hard each day of the calendar is to forecast."""
    holiday = calendar.holiday != ""
    special = holiday | _moved(holiday, 1) | calendar.leave | (calendar.event != "") | _bridge(calendar)
    first, last = calendar.eid_window
    eid = (calendar.from_fitr >= first) & (calendar.from_fitr <= last) | (np.abs(calendar.from_adha - 1.5) < 4)
    return np.select([eid, special], [Kind.EID, Kind.HOLIDAY], Kind.ORDINARY)


def _from_eids(calendar: Calendar) -> tuple[Ints, Ints, Ints]:
    """The days since Eid al-Fitr, since Eid al-Adha, and since the nearer of the two."""
    fitr, adha = calendar.from_fitr, calendar.from_adha
    return fitr, adha, np.where(np.abs(fitr) < np.abs(adha), fitr, adha)


def _like_fitr(calendar: Calendar) -> Floats:
    """How much of Eid al-Fitr to expect on each day: an Eid al-Adha with fewer days off is that much smaller."""
    either = _from_eids(calendar)[2]
    off = np.any([calendar.leave, *(days for days in _by_name(calendar.holiday) if _is_an_eid(days, either))], axis=0)
    days_off = np.maximum(np.sum([_moved(off, -day) for day in _DAYS_OFF], axis=0), 1)
    adha = np.clip(np.arange(len(off)) - calendar.from_adha, 0, len(off) - 1)
    fitr = np.clip(adha - calendar.from_fitr[adha], 0, len(off) - 1)
    return np.where(either == calendar.from_fitr, 1.0, np.minimum(days_off[adha] / days_off[fitr], 1))


def _is_an_eid(days: Bools, from_eid: Ints) -> bool:
    """Whether the days of one holiday's name move with an Eid."""
    return bool((np.abs(from_eid[days]) <= 4).mean() > 0.8)


def _moved(days: Bools, by: int) -> Bools:
    """True `by` days after each true day. The calendar's ends lie a year from any day in use."""
    return np.roll(days, by)


def _work(weekend: Bools) -> Floats:
    """How much work there is to stop: a day off takes less from a Saturday, and least from a Sunday."""
    return np.where(weekend, np.where(_moved(weekend, -1), 0.7, 0.4), 1.0)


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
    yield holiday * work, 0.05
    yield calendar.leave * work, 0.1
    yield holiday, 0.03
    yield holiday[:, None] * weekday_columns(days), 0.007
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


def _one_holiday(calendar: Calendar, days: Bools, work: Floats, from_eid: Ints) -> Iterator[_Term]:
    yield days * work, 0.02
    if not _is_an_eid(days, from_eid):
        # Work that has stopped for Eid cannot stop again for a holiday that happens to fall beside it.
        still_working = 1 - _bump(from_eid - 1, 2.5)
        yield from ((values * still_working, size) for values, size in _around(calendar, days, work))


def _around(calendar: Calendar, days: Bools, work: Floats) -> Iterator[_Term]:
    first, last = days & ~_moved(days, 1), days & ~_moved(days, -1)
    yield days, 0.012
    if (first != days).any():
        yield first * work, 0.012
    yield _moved(first, -1), 0.02
    yield _moved(last, 1), 0.02
    yield _moved(last, 1) * work, 0.02
    # Work winds down and starts up over several days, and more so around a holiday of several days.
    for edge, side in ((first, -1), (last, 1)):
        tail = np.sum([_moved(edge, side * (n + 1)) * (1 - n / _TAIL_DAYS) for n in range(_TAIL_DAYS)], axis=0)
        yield tail * work * (calendar.holiday == ""), 0.02 if days.sum() > 1.5 * first.sum() else 0.01


def _eid_days(offsets: Ints) -> Iterator[_Term]:
    for day in _EID_DAYS:
        yield offsets == day, 0.028 * np.exp(-abs(day - 1) / 2.5)


def _working_days(calendar: Calendar, offsets: Ints) -> Iterator[_Term]:
    """The last working days before an Eid and the first after it, whose distance from it depends on the weekend."""
    working = np.flatnonzero((calendar.holiday == "") & ~calendar.weekend & ~calendar.leave)
    first_after = np.searchsorted(working, np.flatnonzero(offsets == 0))
    for count in (-3, -2, -1, 1, 2, 3, 4):
        which = first_after + count - (count > 0)
        days = working[which[(which >= 0) & (which < len(working))]]
        yield np.isin(np.arange(len(offsets)), days), 0.025 * np.exp(-abs(count) / 3)


def _eid_slopes(offsets: Ints, work: Floats) -> Iterator[_Term]:
    for centre in range(-6, 11, 2):
        size = 0.025 * np.exp(-abs(centre - 1) / 2.5)
        yield _bump(offsets - centre, 1.5), size
        yield _bump(offsets - centre, 1.5) * work, size / 2


def _bump(distance: Ints, width: float) -> Floats:
    bump: Floats = np.exp(-0.5 * (distance / width) ** 2) * (np.abs(distance) < 3 * width)
    return bump


def _eid_weeks(calendar: Calendar, offsets: Ints, days: Ints) -> Iterator[_Term]:
    """The window as a whole, and how Eid falls in the week."""
    yield calendar.in_eid_window(days), 0.015
    yield _bump(offsets - 1, 3)[:, None] * weekday_columns(days), 0.006

    # When Eid falls midweek, people take the rest of that week off.
    holiday, weekend = calendar.holiday != "", calendar.weekend
    week = np.cumsum(~weekend & _moved(weekend, 1)) if weekend.any() else np.cumsum(weekday(days) == 0)
    lost = np.bincount(week, holiday & (offsets >= 0) & (offsets <= 3) & ~weekend)[week]
    for side in (offsets < 0, offsets > 0):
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
