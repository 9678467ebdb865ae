"""Trend, season and weekday for each time of day: the model for leads of weeks and months."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Ints, Sample
from beban.models._base.summary import Coefficient, Summary, least_squares_criteria
from beban.models._statistics.day_table import DayTable, annual_columns, crossed, recency, ridge, weekday_columns
from beban.models._statistics.scale import Scale
from beban.models.errors import ShortHistoryError

_FEWEST_DAYS = 21
_HALF_LIFE_DAYS = 1000
_NOISE = 0.15
"""Errors last for weeks, so a day weighs as little as if its noise were this large."""
_ANOMALIES = ((2, 0.85), (14, 0.98), (120, 0.999))
"""The recent errors' averages, each by its half-life in days, and how much of what it adds is left a day later."""
_ANOMALY_DAYS = 365


@dataclass(frozen=True)
class Annual(Model):
    history_days: ClassVar[int | None] = 3650
    refit_days: ClassVar[int] = 28

    def fit(self, sample: Sample) -> "FittedAnnual":
        days = int(np.isfinite(sample.load).sum()) // sample.per_day
        if days < _FEWEST_DAYS:
            raise ShortHistoryError(f"it needs {_FEWEST_DAYS} days of readings, and there are {days}")
        scale = Scale.of(sample)
        table = DayTable.of(sample, scale)
        span = (int(table.days[0]), int(table.days[-1]))
        design, weights = _design(table.days, span), table.trust * recency(len(table.days), _HALF_LIFE_DAYS)
        coefficients = ridge(design, table.z, weights, _NOISE**2)
        errors = np.abs(table.z - design @ coefficients).mean(axis=1) + 1e-12
        weights *= np.minimum(1, 1.5 * np.median(errors) / errors)
        return FittedAnnual(sample, scale, span, ridge(design, table.z, weights, _NOISE**2))


@dataclass(frozen=True, eq=False)
class FittedAnnual(Fitted):
    scale: Scale
    span: tuple[int, int]
    coefficients: Floats

    def _mean(self, days: Ints) -> Floats:
        return _design(days, self.span) @ self.coefficients

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        end, per_day = self.sample.end, self.sample.per_day
        table = DayTable.of(self.sample.between(end - _ANOMALY_DAYS * per_day, end), self.scale)
        days = np.arange(end // per_day, (end + steps - 1) // per_day + 1)
        errors, z = table.z - self._mean(table.days), self._mean(days)
        slower = np.zeros(per_day)
        for half_life, kept in reversed(_ANOMALIES):
            average = np.average(errors, axis=0, weights=recency(len(errors), half_life))
            z += kept ** (days - table.days[-1])[:, None] * (average - slower)
            slower = average
        return self.scale.inverse(z).ravel()[end % per_day :][:steps]

    def one_step(self) -> Floats:
        """The fitted mean, which takes nothing from the readings just before."""
        sample = self.sample
        return self.scale.inverse(self._mean(sample.days)).ravel()[sample.start % sample.per_day :][: len(sample)]

    def summary(self) -> Summary:
        errors = self.residuals()
        errors = errors[np.isfinite(errors)]
        criteria = least_squares_criteria(float(errors @ errors), len(errors), self.coefficients.size)
        year = np.arange(self.span[1], self.span[1] + 4 * 365 + 1)
        growth = float((self._mean(year + 1461) - self._mean(year)).mean()) / 4
        season = "trend, season and weekday" if _has_year(self.span) else "weekday (a season needs a year of readings)"
        return Summary(
            f"{season} for each time of day", len(errors), *criteria, (Coefficient("growth a year", growth),)
        )


def _has_year(span: tuple[int, int]) -> bool:
    return span[1] - span[0] >= 350


def _design(days: Ints, span: tuple[int, int]) -> Floats:
    weekdays = weekday_columns(days)
    columns = [np.full((len(days), 1), 100.0), weekdays]
    if _has_year(span):
        sizes = np.tile(0.2 / np.arange(1, 11) ** 1.2, 2)
        columns += [
            0.03 * (days[:, None] - span[1]) / 365.25,
            sizes * annual_columns(days, 10),
            0.02 * crossed(weekdays, annual_columns(days, 1)),
        ]
    return np.concatenate(columns, axis=1)
