"""What the weather of the horizon means for its bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Floats
from beban.models._effects.extremes import Records
from beban.models._uncertainty.past_errors import mean_of_known
from beban.models._uncertainty.weather_size import record_factors
from beban.tasks._calendar.grid import day_date
from beban.tasks._notices import Notice, notice

from .history import History

_WORTH_A_WARNING = 0.5
"""Degrees beyond a record."""


@dataclass(frozen=True, eq=False)
class WeatherRisk:
    degrees: Floats
    """The mean temperature that was expected, by origin and lead. NaN is unknown."""
    changes: Floats
    """Its change from the day before."""
    widening: Floats
    """By lead, the factor on today's bands for weather beyond the history's range."""
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, history: History, ends: Sequence[int]) -> Self:
        sample, horizon = history.sample, history.horizon
        if "temperature" not in history.outlooks or sample.temperature is None:
            unknown = np.full((len(ends), horizon), np.nan)
            return cls(unknown, unknown, np.ones(horizon), ())
        outlook = history.outlooks["temperature"]
        expected = np.array([outlook.at(end)[history.gap :] for end in ends]).reshape(len(ends), horizon, -1)
        before = np.concatenate([np.full(sample.start % sample.per_day, np.nan), sample.temperature, outlook.today])
        before = before.reshape(-1, sample.per_day)[:-horizon]
        excess = Records.of(sample.by_day(sample.temperature)).excess(before, expected[-1])
        notices = [
            notice(
                code,
                day=day_date(history.days[(side > _WORTH_A_WARNING).argmax()]),
                degrees=round(float(side.max()), 1),
            )
            for code, side in (("record-heat", excess), ("record-cold", -excess))
            if side.max() > _WORTH_A_WARNING
        ]
        degrees = mean_of_known(expected)
        eves = mean_of_known(before)[(np.array(ends) - sample.end) // sample.per_day - 1]
        return cls(degrees, np.diff(degrees, prepend=eves[:, None]), record_factors(excess), tuple(notices))
