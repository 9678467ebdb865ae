"""How far work stops on a day: the share of the way from that weekday's usual load to the quietest day's.

One share serves all times of day and all weekdays. So a single holiday on a Wednesday teaches what it would do on a
Saturday, which terms that are free at each time of day learn only from many years.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from beban.models._base.sample import Calendar, Floats, weekday
from beban.models._statistics.day_table import DayTable

from .day_marks import EID_DAYS, bridge, bump, by_name, from_eids, is_an_eid, like_fitr, moved, working_weekend
from .overlap import as_eid_leave, blended

HOLIDAY_SHARE = 0.7
"""The share of work that a holiday is expected to stop, and that a working weekend is expected to bring."""
_PROFILE_DAYS = 730
_EVIDENCE = 0.1
"""A holiday's shape is only roughly that of a day of rest, so its readings count for this much of their precision."""
_ERROR_RIDGE = 0.3


@dataclass(frozen=True, eq=False)
class Closure:
    """Each table has a row for each day of the calendar."""

    expected: Floats
    """The share before anything is learned."""
    terms: Floats
    to_rest: Floats
    """By time of day, what a share of one does to the load."""
    profile: Floats
    """The shape that the rows of `to_rest` have most in common, of length one."""

    @classmethod
    def of(cls, table: DayTable, calendar: Calendar, absorbed: Floats) -> Self:
        expected, terms = _terms(calendar, as_leave=False)
        if absorbed.any():
            in_eid = _terms(calendar, as_leave=True)
            expected, terms = blended(expected, in_eid[0], absorbed), blended(terms, in_eid[1], absorbed)
        gaps = _gaps_to_rest(table)
        met = terms[calendar.rows(table.days)].any(axis=0)
        to_rest = gaps[weekday(calendar.first_day + np.arange(len(terms)))]
        # On a working weekend the way leads from that day's usual load to the median weekday's.
        to_rest[working_weekend(calendar)] -= np.median(gaps, axis=0)
        return cls(expected, terms[:, met], to_rest, np.linalg.svd(gaps, full_matrices=False).Vh[0])

    def effect(self, coefficients: Floats) -> Floats:
        return (self.expected + self.terms @ coefficients)[:, None] * self.to_rest

    def regressors(self) -> Floats:
        """How many times `profile` each term adds to each day."""
        return self.terms * (self.to_rest @ self.profile)[:, None]

    def estimate(self, gram: Floats, moments: Floats, covariance: Floats) -> Floats:
        """Generalised least squares, with a standard normal prior.

        `gram` and `moments` are the weighted products of `regressors()` with themselves and with the load, less what
        the rest of the regression explains. `covariance` is that of the errors at the day's times.
        """
        steadied = covariance + (_ERROR_RIDGE * np.diag(covariance).mean() + 1e-12) * np.eye(len(covariance))
        precision = _EVIDENCE * np.linalg.solve(steadied, self.profile)
        normal = (self.profile @ precision) * gram + np.eye(len(gram))
        return np.asarray(np.linalg.solve(normal, moments @ precision), dtype=np.float64)


def _gaps_to_rest(table: DayTable) -> Floats:
    """By weekday and time of day. Under two weeks of days tell none."""
    z, weekdays = table.z[-_PROFILE_DAYS:], weekday(table.days[-_PROFILE_DAYS:])[3:-3]
    if len(weekdays) < 7:
        return np.zeros((7, z.shape[1]))
    from_week = z[3:-3] - np.convolve(z.mean(axis=1), np.ones(7) / 7, "valid")[:, None]
    profiles = np.array([np.median(from_week[weekdays == day], axis=0) for day in range(7)])
    gaps: Floats = profiles[profiles.mean(axis=1).argmin()] - profiles
    return gaps


@lru_cache(maxsize=8)
def _terms(given: Calendar, as_leave: bool) -> tuple[Floats, Floats]:
    """For each day, the share of work that is expected to stop, and columns scaled by how far it may differ."""
    calendar = as_eid_leave(given) if as_leave else given
    holiday, working = calendar.holiday != "", working_weekend(calendar)
    fitr, adha, either = from_eids(calendar)
    eids = [(fitr, np.ones(len(fitr))), (adha, np.ones(len(adha))), (either, like_fitr(calendar))]
    columns = [
        holiday,
        *(days * (not as_leave or is_an_eid(given, name, days)) for name, days in by_name(given.holiday)),
        2.0 * calendar.leave,
        0.7 * bridge(calendar),
        *(0.5 * (moved(holiday, side) & ~holiday) for side in (-1, 1)),
        *(size * bump(offsets - 1, 2) * holiday for offsets, size in eids),
        *(size * bump(offsets - 1, 3) * ~holiday for offsets, size in eids),
        *(size * np.exp(-abs(day - 1) / 4) * (offsets == day) * ~holiday for offsets, size in eids for day in EID_DAYS),
    ]
    expected = np.where(holiday | working, HOLIDAY_SHARE, 0.25 * bump(calendar.from_fitr - 1, 2.5))
    return expected, 0.25 * np.column_stack([*(column * ~working for column in columns), working])
