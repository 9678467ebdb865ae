"""What holidays, both Eids, Ramadan and the user's events do to a series, at each time of day."""

from dataclasses import dataclass, replace

import numpy as np

from .._sample import Calendar, Floats, Ints, Sample, weekday
from .._scale import Scale
from ..errors import ShortHistoryError
from .calendar_terms import calendar_terms
from .table import DayTable, annual_columns, crossed, recency, smoothed, weekday_columns

_LEAST_NOISE = 0.015
"""Even on the calmest series a holiday differs from year to year by about this share of load."""
_HALF_LIFE_DAYS = 3000
_PERSISTENCE, _MOVING_AVERAGE = 0.8, 0.3
"""What is not explained is taken to be ARMA(1,1) from day to day, so an effect is measured against nearby days."""
_PRIOR_FREEDOM = 4
"""The effects' prior is Student's t, so that a day such as a total shutdown is not shrunk to an ordinary holiday."""
_FAMILY_PRIOR_TERMS = 8
"""A family's size is learned from the series (MacKay's update), starting from the expected size with this weight."""
_ROUNDS = 8
_REST_SHARE = 0.7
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
    """Learn from the sample's whole days. An Eid that they do not hold takes the prior, if there is one."""
    sample = sample.between(sample.end - _LONGEST_DAYS * sample.per_day, sample.end)
    scale = Scale.of(sample.load)
    terms, families = calendar_terms(calendar)
    try:
        table = DayTable.of(sample, scale)
    except ShortHistoryError:
        values, seen = np.zeros((len(terms), sample.per_day)), np.zeros(0, dtype=np.int64)
    else:
        rows = calendar.rows(table.days)
        met = terms[rows].any(axis=0)
        values = _as_day_of_rest(table, calendar)
        unexplained = replace(table, z=table.z - values[rows])
        values += terms[:, met] @ _coefficients(terms[rows][:, met], families[met], unexplained)
        seen = calendar.from_fitr[rows[table.trust > 0.5]]

    window = calendar.in_eid_window(calendar.first_day + np.arange(len(values)))
    unseen = window & ~np.isin(calendar.from_fitr, seen)
    for offset, shares in (calendar.eid_prior or {}).items():
        values[unseen & (calendar.from_fitr == offset)] = np.log1p(_resampled(shares, sample.per_day))
    values[np.where(window, not calendar.learn_eid, not calendar.learn_holidays)] = 0.0
    return Effects(scale, calendar, values)


def _as_day_of_rest(table: DayTable, calendar: Calendar) -> Floats:
    """What is expected before any holiday is seen: load goes most of the way to that of the week's quietest day."""
    z, weekdays = table.z[-730:], weekday(table.days[-730:])[3:-3]
    if len(weekdays) < 7:
        return np.zeros((len(calendar.holiday), z.shape[1]))
    from_week = z[3:-3] - np.convolve(z.mean(axis=1), np.ones(7) / 7, "valid")[:, None]
    profiles = np.array([np.median(from_week[weekdays == day], axis=0) for day in range(7)])
    to_rest = _REST_SHARE * (profiles[profiles.mean(axis=1).argmin()] - profiles)
    days = calendar.first_day + np.arange(len(calendar.holiday))
    return np.where(calendar.holiday[:, None] != "", to_rest[weekday(days)], 0.0)


def _coefficients(terms: Floats, families: Ints, table: DayTable) -> Floats:
    count = terms.shape[1]
    if len(terms) < 3 or not count:
        return np.zeros((count, table.z.shape[1]))
    design = _whitened(np.hstack([terms, _other_terms(table)]))
    target = _whitened(table.z - table.z.mean(axis=0))
    weights = recency(len(target), _HALF_LIFE_DAYS) * np.minimum(table.trust[1:], table.trust[:-1])
    penalty, robust = np.full(design.shape[1], _LEAST_NOISE**2), weights
    for _ in range(_ROUNDS):
        weighted = design * np.sqrt(robust)[:, None]
        covariance = np.linalg.inv(weighted.T @ weighted + np.diag(penalty))
        coefficients: Floats = covariance @ (design.T @ (target * robust[:, None]))
        errors = np.sqrt(((target - design @ coefficients) ** 2).mean(axis=1)) + 1e-12
        robust = weights * np.minimum(1, 2 * np.median(errors) / errors)

        squares, determined = (coefficients[:count] ** 2).mean(axis=1), (1 - penalty * np.diag(covariance))[:count]
        found, expected = (_FAMILY_PRIOR_TERMS + np.bincount(families, each) for each in (squares, determined))
        variance = np.maximum(found / expected, 0.2)[families]
        variance *= np.maximum(1, (_PRIOR_FREEDOM + squares / variance) / (_PRIOR_FREEDOM + 1))
        penalty[:count] = max(1.8 * np.median(errors), _LEAST_NOISE) ** 2 / variance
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
