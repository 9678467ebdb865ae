"""Both Eids as regressors, scaled like the other calendar terms."""

from collections.abc import Iterable, Iterator

import numpy as np

from beban.models._base.sample import Calendar, Floats, Ints, weekday
from beban.models._statistics.day_table import weekday_columns

from .day_marks import EID_DAYS, CalendarTerm, bump, from_eids, like_fitr, moved, work_to_stop


def eid_families(calendar: Calendar, days: Ints) -> list[Iterable[CalendarTerm]]:
    work, alike = work_to_stop(calendar.weekend), like_fitr(calendar)
    fitr, adha, either = from_eids(calendar)
    return [
        *([term] for term in _eid_weeks(calendar, either, days)),
        # Each Eid has terms of its own, and terms that it shares with the other.
        *(family for offsets in (fitr, adha) for family in (_eid_days(offsets), _eid_slopes(offsets, work))),
        [(values * alike, size) for values, size in _eid_days(either)],
        [(values * alike, 1.6 * size) for values, size in _eid_slopes(either, work)],
        [(values * alike, size) for values, size in _working_days(calendar, either)],
        # The dip as a whole. Its many small terms would each be shrunk, and on a noisy series leave it too shallow.
        [(bump(fitr - 1, 3) * (1 + work) / 2, 0.07)],
    ]


def _eid_days(offsets: Ints) -> Iterator[CalendarTerm]:
    for day in EID_DAYS:
        yield offsets == day, 0.028 * np.exp(-abs(day - 1) / 2.5)


def _working_days(calendar: Calendar, offsets: Ints) -> Iterator[CalendarTerm]:
    """The last working days before an Eid and the first after it, whose distance from it depends on the weekend."""
    working = np.flatnonzero((calendar.holiday == "") & ~calendar.weekend & ~calendar.leave)
    first_after = np.searchsorted(working, np.flatnonzero(offsets == 0))
    for count in (-3, -2, -1, 1, 2, 3, 4):
        which = first_after + count - (count > 0)
        days = working[which[(which >= 0) & (which < len(working))]]
        yield np.isin(np.arange(len(offsets)), days), 0.025 * np.exp(-abs(count) / 3)


def _eid_slopes(offsets: Ints, work: Floats) -> Iterator[CalendarTerm]:
    for centre in range(-6, 11, 2):
        size = 0.025 * np.exp(-abs(centre - 1) / 2.5)
        yield bump(offsets - centre, 1.5), size
        yield bump(offsets - centre, 1.5) * work, size / 2


def _eid_weeks(calendar: Calendar, offsets: Ints, days: Ints) -> Iterator[CalendarTerm]:
    """The window as a whole, and how Eid falls in the week."""
    yield calendar.in_eid_window(days), 0.015
    yield bump(offsets - 1, 3)[:, None] * weekday_columns(days), 0.006

    # When Eid falls midweek, people take the rest of that week off.
    holiday, weekend = calendar.holiday != "", calendar.weekend
    week = np.cumsum(~weekend & moved(weekend, 1)) if weekend.any() else np.cumsum(weekday(days) == 0)
    lost = np.bincount(week, holiday & (offsets >= 0) & (offsets <= 3) & ~weekend)[week]
    for side in (offsets < 0, offsets > 0):
        yield (lost > 0) & side & ~holiday & ~weekend, 0.009
        yield lost / 3 * (side & ~holiday & ~weekend), 0.009
    yield (lost > 0) & weekend & ~holiday, 0.009
    yield (lost == 0) & moved(lost > 0, -2) & weekend & ~holiday, 0.009
