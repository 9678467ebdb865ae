"""The grid's calendar: holidays and both Eids from the `holidays` package, with the user's own dates on top."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from beban.models._base.sample import Calendar, Ints, PartDay
from beban.tasks._settings.keys import WEEKDAYS, Settings

from .eids import Eid, add_name, find_eids, move_days_off
from .events import Event
from .grid import MINUTES_PER_DAY, day_date, day_number
from .package import Named, days_off, weekends

__all__ = ["build_calendar", "find_eids", "leave_is_unknown"]

_NO_EID = 10_000
"""Stands for the distance to Eid where the grid does not observe it."""
_DRIFT_YEARS = 6
"""Eid comes 11 days earlier each year, so in this time it has left any other holiday well behind."""


def build_calendar(settings: Settings, first: dt.date, last: dt.date, events: Sequence[Event] = ()) -> Calendar:
    """A calendar that reaches at least a year past both days. A day's entry does not depend on the span."""
    years = range(first.year - 1, last.year + 2)
    days = np.arange(day_number(dt.date(years[0], 1, 1)), day_number(dt.date(years[-1], 12, 31)))
    dates = [day_date(day) for day in days.tolist()]
    known = days_off(settings.country, settings.subdivision, years)
    public, leave, working = dict(known.public), dict(known.leave), set(known.working_weekends)
    named = {date: name for date, name in known.optional.items() if date not in public and date not in leave}
    for festival in ("fitr", "adha"):
        move_days_off(public, leave, settings, festival, years)
    for event in events:
        _apply(event, public, leave, named, working)
    part_days = [part for event in events for part in _part_days(event) if days[0] <= part.day <= days[-1]]
    for part in part_days:
        add_name(named, day_date(part.day), part.label)
    weekend, working = np.array(_weekends(settings, dates)), working - public.keys() - leave.keys()
    return Calendar(
        first_day=int(days[0]),
        weekend=weekend,
        holiday=np.array([public.get(date, "") for date in dates], dtype=str),
        leave=np.array([date in leave and date not in public for date in dates]),
        event=np.array([named.get(date, "") for date in dates], dtype=str),
        from_fitr=_from_nearest(days, find_eids(settings, "fitr", years)),
        from_adha=_from_nearest(days, find_eids(settings, "adha", years)),
        eid_window=Calendar.eid_window if settings.eid.window == "auto" else settings.eid.window,
        part_days=tuple(part_days),
        working_weekends=tuple(days[weekend & np.array([date in working for date in dates])].tolist()),
        apart_from_eid=_apart_from_eid(settings, range(years[0] - _DRIFT_YEARS, years.stop)),
    )


def leave_is_unknown(settings: Settings, year: int, events: Sequence[Event] = ()) -> bool:
    """True if the country decrees joint leave, but neither the package nor the user lists any for this year."""
    leave = days_off(settings.country, settings.subdivision, range(year - 8, year + 1)).leave
    own = [date for event in events if event.kind == "leave" for date in (event.first, event.last)]
    listed = {date.year for date in (*leave, *own)}
    return len(listed) >= 3 and year not in listed


def _days(event: Event) -> range:
    return range(day_number(event.first), day_number(event.last) + 1)


def _apply(event: Event, public: Named, leave: Named, named: Named, working: set[dt.date]) -> None:
    """Mark the whole days of one row."""
    marks = {"holiday": public, "leave": leave, "event": named}
    if event.kind == "workday":
        dates = set(map(day_date, _days(event)))
        # A row that calls off a week of leave does not mean the weekend in the middle of it.
        if not dates & {*public, *leave}:
            working |= dates
        for date in dates:
            public.pop(date, None)
            leave.pop(date, None)
    elif event.kind in marks and event.hours is None:
        for day in _days(event):
            add_name(marks[event.kind], day_date(day), event.name)


def _part_days(event: Event) -> list[PartDay]:
    if event.kind not in ("event", "holiday", "leave") or event.hours is None:
        return []
    spans = [(0, event.hours[0], min(event.hours[1], MINUTES_PER_DAY)), (1, 0, event.hours[1] - MINUTES_PER_DAY)]
    return [
        PartDay(event.kind, event.name, day + later, start, end)
        for day in _days(event)
        for later, start, end in spans
        if end > start
    ]


def _apart_from_eid(settings: Settings, years: range) -> tuple[str, ...]:
    """The public holidays that do not follow an Eid. A few years cannot tell, for they may all be near one."""
    public = days_off(settings.country, settings.subdivision, years).public
    eids = [eid for festival in ("fitr", "adha") for eid in find_eids(settings, festival, years)]
    distances = _from_nearest(np.array([day_number(date) for date in public], dtype=np.int64), eids)
    near: dict[str, list[bool]] = {}
    for names, distance in zip(public.values(), distances, strict=True):
        for name in names.split("; "):
            near.setdefault(name, []).append(abs(distance) <= 7)
    return tuple(sorted(name for name, found in near.items() if np.mean(found) <= 0.8))


def _weekends(settings: Settings, dates: list[dt.date]) -> list[bool]:
    if settings.calendar.weekend is not None:
        return [WEEKDAYS[date.weekday()] in settings.calendar.weekend for date in dates]
    return weekends(settings.country, settings.subdivision, dates)


def _from_nearest(days: Ints, eids: list[Eid]) -> Ints:
    if not eids:
        return np.full(len(days), _NO_EID)
    offsets = days[:, None] - np.array([day_number(eid.first_day) for eid in eids])
    nearest: Ints = offsets[np.arange(len(days)), np.abs(offsets).argmin(axis=1)]
    return nearest
