"""The median of the latest days at each time of day, with the weekdays' own differences where these are real.

It estimates nothing, so no fault can throw it for long, and it follows a new level or shape within two days.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Summary, least_squares_criteria
from beban.models._statistics.robust import median_of_known
from beban.models.errors import ModelError, ShortHistoryError

_WEEKS = 12
_FEWEST_WEEKS = 2
_TESTED_WEEKS = 4


@dataclass(frozen=True)
class Median(Model):
    days: int = 3
    """How many of the latest days the median is taken of."""

    history_days: ClassVar[int | None] = 7 * _WEEKS

    def fit(self, sample: Sample) -> "FittedMedian":
        if self.days < 1:
            raise ModelError("days must be at least 1")
        if not np.isfinite(sample.load).any():
            raise ShortHistoryError("there is no reading to repeat")
        return FittedMedian(sample, self.days)


@dataclass(frozen=True, eq=False)
class FittedMedian(Fitted):
    days: int

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return np.resize(_next_week(self.sample.load, self.sample.per_day, self.days), steps)

    @cached_property
    def _day_ahead(self) -> Floats:
        load, per_day = self.sample.load, self.sample.per_day
        predicted = np.full(len(load), np.nan)
        for end in range(len(load) - per_day, max(len(load) - _TESTED_WEEKS * self.sample.per_week, 0), -per_day):
            if np.isfinite(load[:end]).any():
                predicted[end : end + per_day] = _next_week(load[:end], per_day, self.days)[0]
        return predicted

    def one_step(self) -> Floats:
        """This model's step is a day: each reading of the last weeks is predicted from the days before its own."""
        return self._day_ahead.copy()

    def summary(self) -> Summary:
        errors = self.residuals()[np.isfinite(self.residuals())]
        criteria = least_squares_criteria(float(errors @ errors), len(errors), 0) if len(errors) else (np.nan,) * 3
        return Summary(f"median of the last {self.days} days", len(errors), *criteria)


def _next_week(load: Floats, per_day: int, days: int) -> Floats:
    """A row for each of the seven days after the last reading."""
    count = max(_WEEKS, -(-days // 7)) * 7 * per_day
    known = np.isfinite(load)
    weeks = np.append(np.full(max(count - len(load), 0), np.nan), load[-count:]).reshape(-1, 7, per_day)
    differences = _weekday_differences(weeks[-_WEEKS:])
    latest = (weeks - differences).reshape(-1, per_day).T
    usual = median_of_known(latest[:, -days:])
    if np.isnan(usual).any():
        usual = np.where(np.isnan(usual), median_of_known(latest), usual)
    return np.where(np.isnan(usual), load[known][-1], usual) + differences


def _weekday_differences(weeks: Floats) -> Floats:
    """How each weekday stands to its week, shrunk towards nothing by the share of it that is noise."""
    apart = (weeks - median_of_known(weeks.transpose(0, 2, 1))[:, None]).transpose(1, 2, 0)
    counts = np.isfinite(apart).sum(axis=2)
    typical = np.where(counts >= _FEWEST_WEEKS, median_of_known(apart), 0.0)
    scatter = np.nan_to_num(median_of_known(np.abs(apart - typical[..., None])))
    # The variance of a median of n normal values is about 3.5 times their squared median deviation, over n.
    noise = (3.5 * scatter**2 / np.maximum(counts - 1, 1)).mean(axis=1, keepdims=True)
    size = (typical**2).mean(axis=1, keepdims=True)
    shrunk: Floats = typical * np.clip(1 - noise / np.maximum(size, 1e-300), 0, 1)
    return shrunk
