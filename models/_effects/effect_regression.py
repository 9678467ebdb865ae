"""The robust ridge regression that learns the calendar's effects, and how strongly to shrink them."""

import numpy as np

from beban.models._base.sample import Calendar, Floats, Ints
from beban.models._statistics.day_table import (
    DayTable,
    annual_columns,
    crossed,
    recency,
    smoothed,
    weekday_columns,
    weighted_gram,
)

from .calendar_terms import calendar_terms
from .closure import HOLIDAY_SHARE, Closure
from .day_marks import other_holidays
from .overlap import Overlap
from .part_days import expected_part_days, learn_part_days

_LEAST_NOISE = 0.015
"""Even on the calmest series a holiday differs from year to year by about this share of load."""
_HALF_LIFE_DAYS = 3000
_PERSISTENCE, _MOVING_AVERAGE = 0.8, 0.3
"""What is not explained is taken to be ARMA(1,1) from day to day, so an effect is measured against nearby days."""
_PRIOR_FREEDOM = 4
"""The effects' prior is Student's t, so that a day such as a total shutdown is not shrunk to an ordinary holiday."""
_FAMILY_PRIOR_TERMS = 8
"""A family's size is learned from the series (MacKay's update), starting from the expected size with this weight."""
_USUAL_EID_DEPTH, _LEAST_EID_DEPTH = 0.28, 0.03
"""The Eid terms' expected sizes suit a dip of the usual depth, and grow or shrink with the series' own."""
_ROUNDS = 8


def learn_effects(table: DayTable, calendar: Calendar) -> Floats:
    """By day of the calendar and time of day."""
    rows, overlap = calendar.rows(table.days), Overlap.of(table, calendar)
    closure = Closure.of(table, calendar, overlap.absorbed)
    terms, families, of_eid = calendar_terms(calendar, overlap)
    met = terms[rows].any(axis=0)
    terms, families, of_eid, count = terms[:, met], families[met], of_eid[met], int(met.sum())
    shares = np.zeros(closure.terms.shape[1])
    expected = closure.effect(shares)
    if len(rows) < 3 or not (count or calendar.part_days):
        return expected

    design = _whitened(np.hstack([terms[rows], _other_terms(table)]))
    closing = _whitened(closure.regressors()[rows])
    z = table.z - expected[rows]
    target = _whitened(z - z.mean(axis=0))
    weights = recency(len(target), _HALF_LIFE_DAYS) * np.minimum(table.trust[1:], table.trust[:-1])
    feast = rows[np.isin(calendar.from_fitr[rows], (0, 1)) & ~other_holidays(calendar)[rows] & (table.trust > 0.5)]
    columns, width = np.hstack([design, closing, target]), design.shape[1]
    own, closed, load = slice(width), slice(width, width + len(shares)), slice(width + len(shares), None)
    in_full = weighted_gram(columns, weights)
    penalty, robust, error_covariance = np.full(width, _LEAST_NOISE**2), weights, None
    for _ in range(_ROUNDS):
        # Few days lose weight in a round, so to take their part away is far quicker than to sum all days again.
        products = in_full - weighted_gram(columns, weights - robust)
        covariance = np.linalg.inv(products[own, own] + np.diag(penalty))
        if error_covariance is not None:
            unexplained = products[closed] - products[closed, own] @ covariance @ products[own]
            shares = closure.estimate(unexplained[:, closed], unexplained[:, load], error_covariance)
        coefficients = covariance @ (products[own, load] - np.outer(products[own, closed] @ shares, closure.profile))
        errors = target - np.outer(closing @ shares, closure.profile) - design @ coefficients
        sizes, solved_with = np.sqrt((errors**2).mean(axis=1)) + 1e-12, robust
        robust = weights * np.minimum(1, 2 * np.median(sizes) / sizes)
        error_covariance = errors.T @ (errors * robust[:, None]) / (robust.sum() + 1e-12)

        effects: Floats = closure.effect(shares) + terms @ coefficients[:count]
        scale = np.where(of_eid, _relative_depth(effects[feast]), 1.0)
        determined = (1 - penalty * np.diag(covariance))[:count]
        variance = scale**2 * _prior_variance(coefficients[:count] / scale[:, None], determined, families)
        penalty[:count] = max(1.8 * np.median(sizes), _LEAST_NOISE) ** 2 / variance
    if not calendar.part_days:
        return effects

    def left_by(values: Floats) -> Floats:
        whitened = _whitened(values[rows])
        left: Floats = whitened - design @ (covariance @ ((design.T * solved_with) @ whitened))
        return left

    guess = expected_part_days(calendar, _whole_days(table, calendar, effects, closure), table.z.shape[1])
    return effects + learn_part_days(calendar, guess, errors, weights, left_by)


def _whole_days(table: DayTable, calendar: Calendar, effects: Floats, closure: Closure) -> dict[str, Floats]:
    """What a holiday and a day of leave usually do on a working day, by time of day."""
    rows = calendar.rows(table.days)
    rows = rows[~calendar.weekend[rows] & (np.abs(calendar.from_fitr[rows]) > 7)]
    holidays, leave = effects[rows[other_holidays(calendar)[rows]]], effects[rows[calendar.leave[rows]]]
    holiday = np.median(holidays, axis=0) if len(holidays) else HOLIDAY_SHARE * np.median(closure.to_rest, axis=0)
    return {"holiday": holiday, "leave": np.median(leave, axis=0) if len(leave) else holiday / 2}


def _relative_depth(feast: Floats) -> float:
    """The size of the effects on the first days of Eid al-Fitr, up or down, against the usual."""
    depth = np.sqrt((feast.mean(axis=0) ** 2).mean()) if len(feast) else _USUAL_EID_DEPTH
    return max(float(depth), _LEAST_EID_DEPTH) / _USUAL_EID_DEPTH


def _prior_variance(coefficients: Floats, determined: Floats, families: Ints) -> Floats:
    """`determined` is the share of each coefficient that comes from the readings and not from the prior."""
    squares = (coefficients**2).mean(axis=1)
    found, expected = (_FAMILY_PRIOR_TERMS + np.bincount(families, each) for each in (squares, determined))
    variance = np.maximum(found / expected, 0.2)[families]
    widened: Floats = variance * np.maximum(1, (_PRIOR_FREEDOM + squares / variance) / (_PRIOR_FREEDOM + 1))
    return widened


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
