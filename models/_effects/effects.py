"""What holidays, both Eids, Ramadan and the user's events do to a series, at each time of day."""

from dataclasses import dataclass, replace

import numpy as np

from beban.models._base.model import Earlier
from beban.models._base.sample import Calendar, Floats, Ints, Sample
from beban.models._statistics.day_table import DayTable
from beban.models._statistics.scale import Scale
from beban.models.errors import ShortHistoryError

from .effect_regression import learn_effects

EFFECT_REFIT_DAYS = 28
_LONGEST_DAYS = 3650


@dataclass(frozen=True, eq=False)
class Effects:
    """Effects on `scale`, with a row for each day of the calendar."""

    scale: Scale
    calendar: Calendar
    values: Floats

    def on(self, days: Ints) -> Floats:
        return self.values[self.calendar.rows(days)]

    def between(self, start: int, end: int) -> Floats:
        """The effect at each position from `start` up to `end`."""
        origin = self.calendar.first_day * self.values.shape[1]
        return self.values.ravel()[start - origin : end - origin]

    def in_eid_window(self, start: int, end: int) -> Floats:
        """The same inside the Eid window, and zero outside it."""
        inside = self.calendar.in_eid_window(np.arange(start, end) // self.values.shape[1])
        return np.where(inside, self.between(start, end), 0.0)

    def removed_from(self, sample: Sample) -> Sample:
        return replace(sample, load=self.scale.shift(sample.load, -self.between(sample.start, sample.end)))


def effects_of(sample: Sample, earlier: Earlier) -> Effects:
    """As an estimate that `Earlier` can share."""
    assert sample.calendar is not None
    return estimate_effects(sample, sample.calendar)


def estimate_effects(sample: Sample, calendar: Calendar) -> Effects:
    """Learn from the sample's whole days. An Eid that they do not hold takes the prior, if there is one."""
    sample = sample.between(sample.end - _LONGEST_DAYS * sample.per_day, sample.end)
    scale = Scale.of(sample)
    try:
        table = DayTable.of(sample, scale)
    except ShortHistoryError:
        values, seen = np.zeros((len(calendar.weekend), sample.per_day)), np.zeros(0, dtype=np.int64)
    else:
        values = learn_effects(table, calendar)
        seen = calendar.from_fitr[calendar.rows(table.days[table.trust > 0.5])]

    window = calendar.in_eid_window(calendar.first_day + np.arange(len(values)))
    unseen = window & ~np.isin(calendar.from_fitr, seen)
    for offset, shares in (calendar.eid_prior or {}).items():
        values[unseen & (calendar.from_fitr == offset)] = np.log1p(_resampled(shares, sample.per_day))
    values[np.where(window, not calendar.learn_eid, not calendar.learn_holidays)] = 0.0
    return Effects(scale, calendar, values)


def _resampled(profile: Floats, per_day: int) -> Floats:
    return np.interp((np.arange(per_day) + 0.5) / per_day, (np.arange(len(profile)) + 0.5) / len(profile), profile)
