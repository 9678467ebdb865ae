"""The first days of both Eids, and what happens to the days off when the user moves one."""

import datetime as dt
from dataclasses import dataclass

from beban.tasks._settings.keys import Settings

from .package import Named, days_off, lunar_dates, reference_dates

_SAME_EID_DAYS = 20
"""A user's date this near to a computed Eid replaces it."""
_KNOWN_UNTIL = dt.date(2026, 12, 1)
"""The package calls a date confirmed once next year's holidays are decreed, though the moon is sighted only on the
eve. So no later Eid is taken as certain. Move this day on when a release raises the least version of the package."""
_BY_CALCULATION = ("SG", "TR")
"""These countries fix Eid in advance, and wait for no sighting."""


@dataclass(frozen=True)
class Eid:
    first_day: dt.date
    estimated: bool


def find_eids(settings: Settings, festival: str, years: range) -> list[Eid]:
    """The first days of Eid al-Fitr ("fitr") or Eid al-Adha ("adha") around those years, in order.

    There are none where the festival is no public holiday, unless the user gives a date.
    """
    given, computed = _given(settings, festival), lunar_dates(settings.country, settings.subdivision, festival, years)
    public = days_off(settings.country, settings.subdivision, years).public
    inside = [date for date in computed if date.year in years]
    if not given and 2 * sum(date in public for date in inside) <= len(inside):
        return []
    kept = [
        Eid(date, estimated=not decreed or (date > _KNOWN_UNTIL and settings.country not in _BY_CALCULATION))
        for date, decreed in (computed or reference_dates(festival, years)).items()
        if all(abs((date - own).days) > _SAME_EID_DAYS for own in given)
    ]
    return sorted([*kept, *(Eid(date, estimated=False) for date in set(given))], key=lambda eid: eid.first_day)


def move_days_off(public: Named, leave: Named, settings: Settings, festival: str, years: range) -> None:
    """The holidays that are named after an Eid move with it. A day that was already decreed stays off, as leave."""
    for old, decreed in lunar_dates(settings.country, settings.subdivision, festival, years).items():
        shifts = [new - old for new in _given(settings, festival) if 0 < abs((new - old).days) <= _SAME_EID_DAYS]
        moved = []
        for date in [date for date in public if shifts and abs((date - old).days) <= 7]:
            for name in public.pop(date).split("; "):
                of_eid = festival in name.lower()
                moved.append((date + shifts[0] if of_eid else date, name))
                if of_eid and decreed:
                    leave.setdefault(date, name)
        for date, name in moved:
            add_name(public, date, name)


def add_name(named: Named, date: dt.date, name: str) -> None:
    named[date] = "; ".join(dict.fromkeys([*(named[date].split("; ") if date in named else []), name]))


def _given(settings: Settings, festival: str) -> tuple[dt.date, ...]:
    return settings.eid.dates if festival == "fitr" else settings.eid.adha_dates
