"""Dates of the Jalali (Solar Hijri) calendar, which Iran and Afghanistan use."""

import numpy as np

from beban.models._base.sample import Floats, Ints

FIRST, LAST = 1330, 1420
"""The years that are taken as Jalali: 1951 to 2041. Later ones are more likely lunar Hijri years."""
ZONES = ("Asia/Tehran", "Iran", "Asia/Kabul")
_YEAR_ONE = -492_268
"""The first day of year 1 in days since 1970, under the rule of 8 leap years in 33."""


def day_numbers(year: Ints, month: Ints, day: Ints) -> Floats:
    """Days since 1970, or NaN for an impossible date. Six months of 31 days are followed by months of 30."""
    days = _new_year(year) + 30 * (month - 1) + np.minimum(month - 1, 6) + day - 1
    possible = (year >= FIRST) & (year <= LAST) & (month >= 1) & (month <= 12) & (day >= 1)
    return np.where(possible & (day <= np.where(month <= 6, 31, 30)) & (days < _new_year(year + 1)), days, np.nan)


def full_year(short: Ints) -> Ints:
    return short + np.where(short <= LAST % 100, 1400, 1300)


def _new_year(year: Ints) -> Ints:
    return _YEAR_ONE + 365 * (year - 1) + (8 * year + 21) // 33
