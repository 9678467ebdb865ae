"""Temperatures for the steps that no weather forecast covers."""

import numpy as np

from .._sample import Bools, Floats
from .table import bridged

_ANOMALY_KEPT = 0.7
"""The share of a warm or cold spell that is left a day later."""
_RECENT_DAYS = 14
_YEAR_DAYS = 365
_COVERED_SHARE = 0.75


def is_covered(days: Floats) -> Bools:
    """For each day, whether enough of its temperatures are given to count as a weather forecast."""
    covered: Bools = np.isfinite(days).mean(axis=1) >= _COVERED_SHARE
    return covered


def expected_temperature(past: Floats, ahead: Floats) -> Floats:
    """Fill the NaNs in the days `ahead`: the last known day fades into the last weeks, moved as last year moved."""
    if np.isfinite(ahead).all():
        return ahead
    past = bridged(past)
    normal = np.tile(past[-_RECENT_DAYS:].mean(axis=0), (len(ahead), 1))
    if len(past) >= _YEAR_DAYS + _RECENT_DAYS:
        last_year = np.convolve(past[-_YEAR_DAYS - _RECENT_DAYS :].mean(axis=1), np.ones(_RECENT_DAYS), "valid")
        later = (np.arange(len(ahead)) + _RECENT_DAYS // 2) % _YEAR_DAYS
        normal += 0.5 * (last_year[later, None] - last_year[0]) / _RECENT_DAYS
    result, anomaly = ahead.copy(), past[-1] - normal[0]
    for day, values in enumerate(result):
        result[day] = np.where(np.isnan(values), normal[day] + _ANOMALY_KEPT * anomaly, values)
        anomaly = result[day] - normal[day]
    return result
