"""What holidays, both Eids, Ramadan and the user's events do to a series, at each time of day."""

from dataclasses import dataclass, replace

import numpy as np

from .._sample import Calendar, Floats, Ints, Sample
from .._scale import Scale
from ..errors import ShortHistoryError
from .calendar_terms import calendar_terms
from .table import DayTable, annual_columns, crossed, recency, ridge, smoothed, weekday_columns

_NOISE = 0.015
"""The size of a day's own noise, against which the calendar terms' expected sizes are set."""
_HALF_LIFE_DAYS = 1200
_PERSISTENCE, _MOVING_AVERAGE = 0.9, 0.3
"""What is not explained is taken to be ARMA(1,1) from day to day, so an effect is measured against nearby days."""
_PRIOR_FREEDOM = 4
"""The effects' prior is Student's t, so that a day such as a total shutdown is not shrunk to an ordinary holiday."""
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

    def removed_from(self, sample: Sample) -> Sample:
        return replace(sample, load=self.scale.shift(sample.load, -self.between(sample.start, sample.end)))


def estimate_effects(sample: Sample, calendar: Calendar) -> Effects:
    """Learn from the sample's whole days. An effect that they hold no evidence of is zero, or the prior's."""
    sample = sample.between(sample.end - _LONGEST_DAYS * sample.per_day, sample.end)
    scale = Scale.of(sample.load)
    terms = calendar_terms(calendar)
    try:
        table = DayTable.of(sample, scale)
    except ShortHistoryError:
        values, seen = np.zeros((len(terms), sample.per_day)), np.zeros(0, dtype=np.int64)
    else:
        rows = calendar.rows(table.days)
        terms = terms[:, terms[rows].any(axis=0)]
        values, seen = terms @ _coefficients(terms[rows], table), calendar.from_fitr[rows[table.trust > 0.5]]

    window = calendar.in_eid_window(calendar.first_day + np.arange(len(values)))
    unseen = window & ~np.isin(calendar.from_fitr, seen)
    for offset, shares in (calendar.eid_prior or {}).items():
        values[unseen & (calendar.from_fitr == offset)] = np.log1p(_resampled(shares, sample.per_day))
    values[np.where(window, not calendar.learn_eid, not calendar.learn_holidays)] = 0.0
    return Effects(scale, calendar, values)


def _coefficients(terms: Floats, table: DayTable) -> Floats:
    count = terms.shape[1]
    if len(terms) < 3:
        return np.zeros((count, table.z.shape[1]))
    design = _whitened(np.hstack([terms, _other_terms(table)]))
    target = _whitened(table.z - table.z.mean(axis=0))
    weights = recency(len(target), _HALF_LIFE_DAYS) * np.minimum(table.trust[1:], table.trust[:-1])
    penalty = np.full(design.shape[1], _NOISE**2)
    robust = weights
    for _ in range(3):
        coefficients = ridge(design, target, robust, penalty)
        errors = np.sqrt(((target - design @ coefficients) ** 2).mean(axis=1)) + 1e-12
        robust = weights * np.minimum(1, 2 * np.median(errors) / errors)
        squares = (coefficients[:count] ** 2).mean(axis=1)
        penalty[:count] = _NOISE**2 * np.minimum(1, (_PRIOR_FREEDOM + 1) / (_PRIOR_FREEDOM + squares))
    return coefficients[:count]


def _other_terms(table: DayTable) -> Floats:
    """Trend, weekday, season and weather, which must not be taken for the calendar."""
    days, weekdays = table.days, weekday_columns(table.days)
    columns = [
        np.full((len(days), 1), 10.0),
        0.2 * weekdays,
        0.1 * weekdays * (days[:, None] - days[-1]) / 1000,
        0.3 * annual_columns(days, 4),
        0.05 * crossed(weekdays, annual_columns(days, 2)),
    ]
    if table.temperature is not None:
        for degrees in (table.temperature.mean(axis=1), table.temperature.max(axis=1)):
            columns.append(0.1 * np.maximum(degrees[:, None] - np.quantile(degrees, [0, 0.25, 0.5, 0.75, 0.9]), 0))
    return np.hstack(columns)


def _whitened(values: Floats) -> Floats:
    return smoothed(values[1:] - _PERSISTENCE * values[:-1], _MOVING_AVERAGE) / (1 - _MOVING_AVERAGE)


def _resampled(profile: Floats, per_day: int) -> Floats:
    return np.interp((np.arange(per_day) + 0.5) / per_day, (np.arange(len(profile)) + 0.5) / len(profile), profile)
