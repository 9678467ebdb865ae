"""What the calendar says about each day, in the forms that the regressors are built from."""

from collections.abc import Iterator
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


def bridge(calendar: Calendar) -> Bools:
    off = (calendar.holiday != "") | calendar.weekend
    between: Bools = ~off & moved(off, 1) & moved(off, -1)
    return between


def by_name(names: Names) -> Iterator[Bools]:
    """The days of each name. Two names on one day stand with a semicolon between them."""
    parts = {joined: joined.split("; ") for joined in np.unique(names).tolist() if joined}
    for name in sorted({part for each in parts.values() for part in each}):
        yield np.isin(names, [joined for joined, each in parts.items() if name in each])


def from_eids(calendar: Calendar) -> tuple[Ints, Ints, Ints]:
    """The days since Eid al-Fitr, since Eid al-Adha, and since the nearer of the two."""
    fitr, adha = calendar.from_fitr, calendar.from_adha
    return fitr, adha, np.where(np.abs(fitr) < np.abs(adha), fitr, adha)


def is_an_eid(days: Bools, from_eid: Ints) -> bool:
    """Whether the days of one holiday's name move with an Eid."""
    return bool((np.abs(from_eid[days]) <= 4).mean() > 0.8)


def like_fitr(calendar: Calendar) -> Floats:
    """How much of Eid al-Fitr to expect on each day: an Eid al-Adha with fewer days off is that much smaller."""
    either = from_eids(calendar)[2]
    off = np.any([calendar.leave, *(days for days in by_name(calendar.holiday) if is_an_eid(days, either))], axis=0)
    days_off = np.maximum(np.sum([moved(off, -day) for day in _DAYS_OFF], axis=0), 1)
    adha = np.clip(np.arange(len(off)) - calendar.from_adha, 0, len(off) - 1)
    fitr = np.clip(adha - calendar.from_fitr[adha], 0, len(off) - 1)
    return np.where(either == calendar.from_fitr, 1.0, np.minimum(days_off[adha] / days_off[fitr], 1))
