"""What the calendar says about each day, in the forms that the regressors are built from."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beban.models._base.sample import Bools, Calendar, Floats, Ints, Names

CalendarTerm = tuple[NDArray[Any], float]
"""One or more columns, and the expected size of their effects."""

EID_DAYS = range(-4, 8)
_DAYS_OFF = range(-2, 6)
"""Where an Eid's holidays and joint leave lie."""


def moved(days: Bools, by: int) -> Bools:
    """True `by` days after each true day. The calendar's ends lie a year from any day in use."""
    return np.roll(days, by)


def bump(distance: Ints, width: float) -> Floats:
    values: Floats = np.exp(-0.5 * (distance / width) ** 2) * (np.abs(distance) < 3 * width)
    return values


def work_to_stop(weekend: Bools) -> Floats:
    """How much work there is to stop: a day off takes less from a Saturday, and least from a Sunday."""
    return np.where(weekend, np.where(moved(weekend, -1), 0.7, 0.4), 1.0)


def working_weekend(calendar: Calendar) -> Bools:
    return np.isin(calendar.first_day + np.arange(len(calendar.weekend)), calendar.working_weekends)


def bridge(calendar: Calendar) -> Bools:
    off = (calendar.holiday != "") | calendar.weekend & ~working_weekend(calendar)
    between: Bools = ~off & moved(off, 1) & moved(off, -1)
    return between


def by_name(names: Names) -> Iterator[tuple[str, Bools]]:
    """Each name and its days. Two names on one day stand with a semicolon between them."""
    parts = {joined: joined.split("; ") for joined in np.unique(names).tolist() if joined}
    for name in sorted({part for each in parts.values() for part in each}):
        yield name, np.isin(names, [joined for joined, each in parts.items() if name in each])


def from_eids(calendar: Calendar) -> tuple[Ints, Ints, Ints]:
    """The days since Eid al-Fitr, since Eid al-Adha, and since the nearer of the two."""
    fitr, adha = calendar.from_fitr, calendar.from_adha
    return fitr, adha, np.where(np.abs(fitr) < np.abs(adha), fitr, adha)


def is_an_eid(calendar: Calendar, name: str, days: Bools) -> bool:
    """Whether the days of one holiday's name move with an Eid."""
    return name not in calendar.apart_from_eid and bool((np.abs(from_eids(calendar)[2][days]) <= 4).mean() > 0.8)


@lru_cache(maxsize=32)
def named_holidays(calendar: Calendar, *, of_eid: bool) -> list[tuple[str, Bools]]:
    return [(name, days) for name, days in by_name(calendar.holiday) if is_an_eid(calendar, name, days) == of_eid]


def eid_holidays(calendar: Calendar) -> Bools:
    return _any_of(calendar, named_holidays(calendar, of_eid=True))


def other_holidays(calendar: Calendar) -> Bools:
    """The days with a holiday that does not move with an Eid. Some may be an Eid's holidays as well."""
    return _any_of(calendar, named_holidays(calendar, of_eid=False))


def _any_of(calendar: Calendar, named: list[tuple[str, Bools]]) -> Bools:
    return np.asarray(np.any([np.zeros_like(calendar.leave), *(days for _, days in named)], axis=0))


def like_fitr(calendar: Calendar) -> Floats:
    """How much of Eid al-Fitr to expect on each day: an Eid al-Adha with fewer days off is that much smaller."""
    either = from_eids(calendar)[2]
    off = calendar.leave | eid_holidays(calendar)
    days_off = np.maximum(np.sum([moved(off, -day) for day in _DAYS_OFF], axis=0), 1)
    adha = np.clip(np.arange(len(off)) - calendar.from_adha, 0, len(off) - 1)
    fitr = np.clip(adha - calendar.from_fitr[adha], 0, len(off) - 1)
    return np.where(either == calendar.from_fitr, 1.0, np.minimum(days_off[adha] / days_off[fitr], 1))
