"""A holiday that happens to fall near an Eid. Work that has stopped for Eid cannot stop again.

Such a day is taken to be partly a holiday like any other, and partly one more day of leave for Eid. The second part is
the ratio of Eid's dip on that day to the holiday's own, so the day comes out about as deep as the deeper of the two.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Bools, Calendar, Floats
from beban.models._statistics.day_table import DayTable

from .day_marks import EID_DAYS, bump, eid_holidays, from_eids, named_holidays, other_holidays

_REACH_DAYS = 10
_WEEKS_AROUND = 5
_LEAST_DEPTH = 0.03
_LEAST_SHUTDOWN = 0.15


@lru_cache(maxsize=8)
def as_eid_leave(calendar: Calendar) -> Calendar:
    """The calendar in which each such holiday is a day of leave."""
    beside = other_holidays(calendar) & ~eid_holidays(calendar) & (np.abs(from_eids(calendar)[2]) < _REACH_DAYS)
    return replace(calendar, holiday=np.where(beside, "", calendar.holiday), leave=calendar.leave | beside)


def blended(apart: Floats, absorbed: Floats, share: Floats) -> Floats:
    """Each has a row for each day of the calendar. `share` is the part that `absorbed` has."""
    mixed, rows = apart.copy(), np.flatnonzero(share)
    mixed[rows] += ((absorbed[rows] - apart[rows]).T * share[rows]).T
    return mixed


@dataclass(frozen=True, eq=False)
class Overlap:
    """What a first, rough look at the daily means says of the holidays that do not follow an Eid."""

    absorbed: Floats
    """For each day of the calendar, how much of a holiday on it or near it Eid has already taken, from 0 to 1."""
    shutdowns: tuple[str, ...]
    """Holidays that take far more than a day of rest does. More than work stops, so they take as much on a Sunday."""

    @classmethod
    def of(cls, table: DayTable, calendar: Calendar) -> Self:
        near, others = np.abs(from_eids(calendar)[2]) < _REACH_DAYS, other_holidays(calendar)
        dips = _dips(table, calendar, ordinary=~near & (calendar.holiday == "") & ~calendar.leave)
        usual = max(_typical(dips, others & ~near & ~calendar.weekend), _LEAST_DEPTH)
        depth, shutdowns, deep = np.zeros(len(dips)), [], max(2 * _weekly_swing(table), _LEAST_SHUTDOWN)
        for name, days in named_holidays(calendar, of_eid=False):
            alone = _typical(dips, days & ~near)
            own = alone or _typical(dips, days)
            depth[days] = np.maximum(depth[days], max(own, usual))
            shutdowns += [name] if alone > deep else []
        rows = np.flatnonzero(others & near)
        if not len(rows):
            return cls(np.zeros(len(dips)), tuple(shutdowns))
        nearest = rows[np.abs(np.arange(len(dips))[:, None] - rows).argmin(axis=1)]
        eid = np.maximum(_eid_dip(calendar, dips, others), usual * eid_holidays(calendar))
        return cls(np.clip(eid / depth[nearest], 0, 1), tuple(shutdowns))


def _weekly_swing(table: DayTable) -> float:
    """From the busiest day of the week to the quietest."""
    means = table.z.mean(axis=1)
    weeks = means[len(means) % 7 :].reshape(-1, 7)
    return float(np.ptp(np.median(weeks - weeks.mean(axis=1, keepdims=True), axis=0))) if len(weeks) else 0.0


def _dips(table: DayTable, calendar: Calendar, ordinary: Bools) -> Floats:
    """How far each day's mean lay below the same weekday of the weeks around. NaN where that is not known."""
    rows, side = calendar.rows(table.days), 7 * _WEEKS_AROUND
    means = np.where(table.trust > 0.5, table.z.mean(axis=1), np.nan)
    padded = np.pad(np.where(ordinary[rows], means, np.nan), side, constant_values=np.nan)
    around = sliding_window_view(padded, 2 * side + 1)[:, ::7]
    wanted = ~ordinary[rows] & np.isfinite(around).any(axis=1)
    dips = np.full(len(ordinary), np.nan)
    if wanted.any():
        dips[rows[wanted]] = np.nanmedian(around[wanted], axis=1) - means[wanted]
    return dips


def _typical(dips: Floats, days: Bools) -> float:
    seen = dips[days & np.isfinite(dips)]
    return float(np.median(seen)) if len(seen) else 0.0


def _eid_dip(calendar: Calendar, dips: Floats, others: Bools) -> Floats:
    """A bell around each Eid, fitted to the days beside its holidays. Where Eid is one day off, it is flat."""
    dip = np.zeros(len(dips))
    for offsets in from_eids(calendar)[:2]:
        bell = bump(offsets - 1, 3)
        seen = np.isin(offsets, EID_DAYS) & ~others & ~eid_holidays(calendar) & np.isfinite(dips)
        dip += bell * (bell[seen] @ dips[seen]) / (bell[seen] @ bell[seen] + 1e-9)
    return dip
