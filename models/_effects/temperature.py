"""Temperature as a regressor, and its expected values for the steps that no weather forecast covers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._statistics.day_table import bridged

_ANOMALY_KEPT = 0.7
"""The share of a warm or cold spell that is left a day later."""
_RECENT_DAYS = 14
_YEAR_DAYS = 365
_COVERED_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Climate:
    """Where a series' temperatures lie, so that the same regressors serve Jakarta and Melbourne."""

    knots: Floats
    deviation: float

    @classmethod
    def of(cls, temperature: Floats) -> Self:
        return cls(np.quantile(temperature, [0.05, 0.25, 0.5, 0.6, 0.8, 0.95]), max(float(temperature.std()), 0.1))

    def hinges(self, temperature: Floats) -> Floats:
        """Rounded hinges along a new first axis: the cold below the lower knots, and the heat above the upper."""
        shape = (-1, *[1] * temperature.ndim)
        beyond = (
            np.array([-1, -1, -1, 1, 1, 1]).reshape(shape) * (temperature - self.knots.reshape(shape)) / self.deviation
        )
        hinges: Floats = (beyond + np.sqrt(beyond**2 + 0.04)) / 2
        return hinges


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
