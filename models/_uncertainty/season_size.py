"""The size of errors by season and time of day. Replays cover one year, and this uses all years of the history."""

import numpy as np

from beban.models._base.sample import Floats, Ints
from beban.models._statistics.day_table import DayTable, recency

_YEAR = 365.25
_WIDTH_DAYS, _PRIOR_DAYS, _HALF_LIFE_DAYS = 15, 15, 2500
_STRENGTH = 0.85


def season_factors(table: DayTable, days: Ints) -> Floats:
    """For each of these days and each time of day, the expected size of an error over its usual size.

    It comes from how much the load changed from one week to the next, at that time of the year.
    """
    trust = np.minimum(table.trust[7:], table.trust[:-7])
    if trust.sum() < 300:
        return np.ones((*days.shape, table.z.shape[1]))
    changes, weights = np.abs(table.z[7:] - table.z[:-7]), trust * recency(len(trust), _HALF_LIFE_DAYS)
    usual = weights @ changes / weights.sum() + 1e-9
    changes = np.minimum(changes, 6 * usual)
    year = np.arange(366)
    apart = (year[:, None] - year + 183) % 366 - 183
    near = np.exp(-0.5 * (apart / _WIDTH_DAYS) ** 2)[:, ((table.days[7:] - 3) % _YEAR).astype(int)] * weights
    factors = (near @ changes / usual + _PRIOR_DAYS) / (near.sum(axis=1, keepdims=True) + _PRIOR_DAYS)
    return np.asarray((factors**_STRENGTH)[(days % _YEAR).astype(int)])
