"""The calendar as regressors.

Each column is scaled by the size that its effect is expected to have, as a share of load. Under one ridge penalty
that makes a hierarchy: a holiday seen once borrows from all holidays, and one seen often keeps its own effect.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from beban.models._base.sample import Bools, Calendar, Floats, Ints
from beban.models._statistics.day_table import annual_columns, weekday_columns
from beban.models._uncertainty.past_errors import Kind

from .day_marks import CalendarTerm, bridge, by_name, is_an_eid, moved, work_to_stop, working_weekend
from .eid_terms import eid_families
from .overlap import Overlap, as_eid_leave, blended

_RAMADAN_DAYS = 29
_TAIL_DAYS = 6


def calendar_terms(calendar: Calendar, overlap: Overlap) -> tuple[Floats, Ints, Bools]:
    """A row for each day of the calendar, all zeros on an ordinary day.

    For each column it also gives the number of its family, and whether it is a part of an Eid. The terms of a family,
    such as one holiday with the days around it, tend to be large or small together.
    """
    terms, families, of_eid = _terms(calendar, overlap.shutdowns, as_leave=False)
    if overlap.absorbed.any():
        terms = blended(terms, _terms(calendar, overlap.shutdowns, as_leave=True)[0], overlap.absorbed)
    return terms, families, of_eid


@lru_cache(maxsize=8)
def _terms(calendar: Calendar, shutdowns: tuple[str, ...], as_leave: bool) -> tuple[Floats, Ints, Bools]:
    days = calendar.first_day + np.arange(len(calendar.weekend))
    shared = as_eid_leave(calendar) if as_leave else calendar
    work, eid = work_to_stop(calendar.weekend), eid_families(shared, days)
    timed = {part.label for part in calendar.part_days}
    others: list[Iterable[CalendarTerm]] = [
        *([term] for term in (*_any_holiday(shared, days, work), *_ramadan(calendar.from_fitr, days, work))),
        *(
            _one_holiday(calendar, name, named, np.ones(len(days)) if name in shutdowns else work, as_leave)
            for name, named in by_name(calendar.holiday)
        ),
        *([(event * work, 0.05), (event, 0.05)] for name, event in by_name(calendar.event) if name not in timed),
        [(working_weekend(calendar), 0.02)],
    ]
    columns = [
        (number, size * column)
        for number, family in enumerate([*eid, *others])
        for values, size in family
        for column in values.reshape(len(days), -1).T
    ]
    families = np.array([number for number, _ in columns])
    return np.column_stack([column for _, column in columns]), families, families < len(eid)


def day_kinds(calendar: Calendar) -> Ints:
    """How hard each day of the calendar is to forecast."""
    holiday = calendar.holiday != ""
    special = holiday | moved(holiday, 1) | calendar.leave | (calendar.event != "") | bridge(calendar)
    special |= working_weekend(calendar)
    first, last = calendar.eid_window
    eid = (calendar.from_fitr >= first) & (calendar.from_fitr <= last) | (np.abs(calendar.from_adha - 1.5) < 4)
    return np.select([eid, special], [Kind.EID, Kind.HOLIDAY], Kind.ORDINARY)


def _any_holiday(calendar: Calendar, days: Ints, work: Floats) -> Iterator[CalendarTerm]:
    holiday, weekend = calendar.holiday != "", calendar.weekend
    off, midweek = holiday | weekend, holiday & ~weekend
    yield holiday * work, 0.05
    yield calendar.leave * work, 0.1
    yield holiday, 0.03
    yield holiday[:, None] * weekday_columns(days), 0.007
    yield (holiday * work)[:, None] * annual_columns(days, 1), 0.01
    for side in (-1, 1):
        yield moved(holiday, side) & ~holiday, 0.015
        yield moved(midweek, side) & ~off, 0.015
        yield moved(midweek, side) & weekend & ~holiday, 0.015
    yield moved(midweek, 2) & ~holiday & ~moved(holiday, 1), 0.02
    yield bridge(calendar), 0.015
    two_day_bridge = [
        moved(off, side) & moved(off, -2 * side) & (moved(holiday, side) | moved(holiday, -2 * side))
        for side in (-1, 1)
    ]
    yield (two_day_bridge[0] | two_day_bridge[1]) & ~off & ~bridge(calendar), 0.0075


def _one_holiday(calendar: Calendar, name: str, days: Bools, work: Floats, as_leave: bool) -> list[CalendarTerm]:
    if is_an_eid(calendar, name, days):
        return [(days * work, 0.02)]
    return [(values * (not as_leave), size) for values, size in ((days * work, 0.02), *_around(calendar, days, work))]


def _around(calendar: Calendar, days: Bools, work: Floats) -> Iterator[CalendarTerm]:
    first, last = days & ~moved(days, 1), days & ~moved(days, -1)
    yield days, 0.012
    if (first != days).any():
        yield first * work, 0.012
    yield moved(first, -1), 0.02
    yield moved(last, 1), 0.02
    yield moved(last, 1) * work, 0.02
    # Work winds down and starts up over several days, and more so around a holiday of several days.
    for edge, side in ((first, -1), (last, 1)):
        tail = np.sum([moved(edge, side * (n + 1)) * (1 - n / _TAIL_DAYS) for n in range(_TAIL_DAYS)], axis=0)
        yield tail * work * (calendar.holiday == ""), 0.02 if days.sum() > 1.5 * first.sum() else 0.01


def _ramadan(from_fitr: Ints, days: Ints, work: Floats) -> Iterator[CalendarTerm]:
    fasting = (from_fitr >= -_RAMADAN_DAYS) & (from_fitr < 0)
    yield fasting, 0.03
    yield fasting * work, 0.015
    yield fasting * (from_fitr + 15) / 15, 0.015
    yield from_fitr == -_RAMADAN_DAYS - 1, 0.015
    yield from_fitr == -_RAMADAN_DAYS, 0.01
    # The meals at dawn and dusk move with the season.
    yield fasting[:, None] * annual_columns(days, 1), 0.01
