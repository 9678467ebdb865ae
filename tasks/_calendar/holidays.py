"""The grid's calendar: holidays and both Eids from the `holidays` package, with the user's own dates on top."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import holidays
import numpy as np
from holidays.calendars.islamic import _IslamicLunar

from beban.models._base.sample import Calendar, Ints
from beban.tasks._settings.keys import WEEKDAYS, Settings

from .events import Event
from .grid import day_date, day_number

_LEAVE_CATEGORIES = ("government", "half_day", "optional", "de_facto")
_SAME_EID_DAYS = 20
"""A user's date this near to a computed Eid replaces it."""
_NO_EID = 10_000
"""Stands for the distance to Eid where the grid does not observe it."""


@dataclass(frozen=True)
class Eid:
    first_day: dt.date
    estimated: bool


def build_calendar(settings: Settings, first: dt.date, last: dt.date, events: Sequence[Event] = ()) -> Calendar:
    """A calendar that reaches at least a year past both days. A day's entry does not depend on the span."""
    years = range(first.year - 1, last.year + 2)
    dates = [
        day_date(day) for day in range(day_number(dt.date(years[0], 1, 1)), day_number(dt.date(years[-1], 12, 31)))
    ]
    days = day_number(dates[0]) + np.arange(len(dates))
    public, leave = (dict(found) for found in _days_off(settings.country, settings.subdivision, years))
    named: dict[dt.date, str] = {}
    for festival in ("fitr", "adha"):
        _move_days_off(public, settings, festival, years)
    for event in events:
        _apply(event, public, leave, named)
    eid = settings.eid
    return Calendar(
        first_day=int(days[0]),
        weekend=np.array(_weekends(settings, dates)),
        holiday=np.array([public.get(date, "") for date in dates], dtype=str),
        leave=np.array([date in leave and date not in public for date in dates]),
        event=np.array([named.get(date, "") for date in dates], dtype=str),
        from_fitr=_from_nearest(days, find_eids(settings, "fitr", years)),
        from_adha=_from_nearest(days, find_eids(settings, "adha", years)),
        eid_window=Calendar.eid_window if eid.window == "auto" else eid.window,
    )


def find_eids(settings: Settings, festival: str, years: range) -> list[Eid]:
    """The first days of Eid al-Fitr ("fitr") or Eid al-Adha ("adha") around those years, in order.

    There are none where the festival is no public holiday, unless the user gives a date.
    """
    given = settings.eid.dates if festival == "fitr" else settings.eid.adha_dates
    computed, observed = _computed_eids(settings.country, settings.subdivision, festival, years)
    if not observed and not given:
        return []
    kept = [eid for eid in computed if all(abs((eid.first_day - date).days) > _SAME_EID_DAYS for date in given)]
    return sorted([*kept, *(Eid(date, estimated=False) for date in given)], key=lambda eid: eid.first_day)


def leave_is_unknown(settings: Settings, year: int, events: Sequence[Event] = ()) -> bool:
    """True if the country decrees joint leave, but neither the package nor the user lists any for this year."""
    _, leave = _days_off(settings.country, settings.subdivision, range(year - 8, year + 1))
    listed = {date.year for date in leave} | {event.first.year for event in events if event.kind == "leave"}
    return len(listed) >= 3 and year not in listed


@lru_cache(maxsize=64)
def _computed_eids(country: str, subdivision: str | None, festival: str, years: range) -> tuple[list[Eid], bool]:
    # Holiday names cannot be trusted to mark the first day: joint leave and extra days carry the same words.
    # The country's own lunar table can, and it tells confirmed dates from estimates.
    table = getattr(holidays.country_holidays(country, subdiv=subdivision), "_islamic_calendar", None)
    dates_in = getattr(table or _IslamicLunar(), f"eid_al_{festival}_dates")
    found = {Eid(date, estimated) for year in range(years[0], years[-1] + 2) for date, estimated in dates_in(year)}
    public, _ = _days_off(country, subdivision, years)
    inside = [eid for eid in found if eid.first_day.year in years]
    observed = table is not None and 2 * sum(eid.first_day in public for eid in inside) > len(inside)
    return list(found), observed


@lru_cache(maxsize=64)
def _days_off(country: str, subdivision: str | None, years: range) -> tuple[dict[dt.date, str], dict[dt.date, str]]:
    """Public holidays and other decreed days off, under English names that stay the same from year to year."""
    supported = holidays.country_holidays(country).supported_categories

    def named(categories: Iterable[str]) -> dict[dt.date, str]:
        found = holidays.country_holidays(country, subdivision, years, language="en_US", categories=tuple(categories))
        return {date: name.replace(" (estimated)", "").replace(", estimated)", ")") for date, name in found.items()}

    extra = [category for category in _LEAVE_CATEGORIES if category in supported]
    return named(["public"]), named(extra) if extra else {}


def _move_days_off(public: dict[dt.date, str], settings: Settings, festival: str, years: range) -> None:
    """When a government moves Eid, the holidays that are named after it move too."""
    computed, _ = _computed_eids(settings.country, settings.subdivision, festival, years)
    for eid in find_eids(settings, festival, years):
        for old in computed:
            shift = eid.first_day - old.first_day
            if 0 < abs(shift.days) <= _SAME_EID_DAYS:
                near = [date for date in public if abs((date - old.first_day).days) <= 7]
                moved = {date + shift: public.pop(date) for date in near if _only_eid(public[date], festival)}
                public.update(moved)


def _only_eid(name: str, festival: str) -> bool:
    return all(festival in part.lower() for part in name.split("; "))


def _apply(event: Event, public: dict[dt.date, str], leave: dict[dt.date, str], named: dict[dt.date, str]) -> None:
    if event.kind in ("exclude", "step"):
        return
    for date in map(day_date, range(day_number(event.first), day_number(event.last) + 1)):
        if event.kind == "workday":
            public.pop(date, None)
            leave.pop(date, None)
        else:
            {"holiday": public, "leave": leave, "event": named}[event.kind][date] = event.name


def _weekends(settings: Settings, dates: list[dt.date]) -> list[bool]:
    if settings.calendar.weekend is not None:
        return [WEEKDAYS[date.weekday()] in settings.calendar.weekend for date in dates]
    country = holidays.country_holidays(settings.country, subdiv=settings.subdivision)
    return [country.is_weekend(date) for date in dates]


def _from_nearest(days: Ints, eids: list[Eid]) -> Ints:
    if not eids:
        return np.full(len(days), _NO_EID)
    offsets = days[:, None] - np.array([day_number(eid.first_day) for eid in eids])
    nearest: Ints = offsets[np.arange(len(days)), np.abs(offsets).argmin(axis=1)]
    return nearest
