"""What the `holidays` package knows of a country. No other file of the calendar calls it."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version

import holidays

from beban.models.errors import BebanError

Named = dict[dt.date, str]
"""Two names on one day stand with a semicolon between them."""

_LEAVE_CATEGORIES = ("government", "half_day", "de_facto")
_FOR_A_FEW = {("IN", "optional"), ("CN", "half_day")}
"""In India each worker picks two days from a long list. China's half days are for women, youth or soldiers alone."""
_REFERENCE_COUNTRY = "SA"
"""Its lunar table serves a country that has none."""


@dataclass(frozen=True)
class DaysOff:
    """Under English names that stay the same from year to year."""

    public: Named
    leave: Named
    optional: Named
    """Days that employers may give. How many do differs from one such day to the next."""
    working_weekends: frozenset[dt.date]


@lru_cache(maxsize=64)
def days_off(country: str, subdivision: str | None, years: range) -> DaysOff:
    public = holidays.country_holidays(country, subdivision, years, language="en_US")

    def named(categories: Iterable[str]) -> Named:
        code = getattr(public, "country", country)
        kept = tuple(
            each for each in categories if each in public.supported_categories and (code, each) not in _FOR_A_FEW
        )
        if not kept:
            return {}
        return _plain(holidays.country_holidays(country, subdivision, years, language="en_US", categories=kept))

    return DaysOff(_plain(public), named(_LEAVE_CATEGORIES), named(["optional"]), frozenset(public.weekend_workdays))


def _plain(found: holidays.HolidayBase) -> Named:
    return {date: name.replace(" (estimated)", "").replace(", estimated)", ")") for date, name in found.items()}


def weekends(country: str, subdivision: str | None, dates: list[dt.date]) -> list[bool]:
    return list(map(holidays.country_holidays(country, subdiv=subdivision).is_weekend, dates))


@lru_cache(maxsize=64)
def lunar_dates(country: str, subdivision: str | None, festival: str, years: range) -> dict[dt.date, bool]:
    """The first days of an Eid, and whether each is in the country's own decreed calendar. Empty with no table.

    Holiday names cannot be trusted to mark the first day: joint leave and extra days carry the same words. The
    country's lunar table can. The package keeps that table private, so what it gives is checked against the names.
    """
    public = days_off(country, subdivision, years).public
    named = any(f"eid al-{festival}" in name.lower() for name in public.values())
    try:
        table = holidays.country_holidays(country, subdiv=subdivision)._islamic_calendar
        dates_in = getattr(table, f"eid_al_{festival}_dates")
        found = {date: not estimated for year in range(years[0], years[-1] + 2) for date, estimated in dates_in(year)}
    except (AttributeError, TypeError, ValueError):
        found = {}
    if not found and (named or country == _REFERENCE_COUNTRY):
        raise BebanError(
            f"Version {version('holidays')} of the holidays package does not give the dates of Eid in the way that "
            "Beban reads them. Install a version that does: pip install holidays==0.111"
        )
    return found


def reference_dates(festival: str, years: range) -> dict[dt.date, bool]:
    return dict.fromkeys(lunar_dates(_REFERENCE_COUNTRY, None, festival, years), False)
