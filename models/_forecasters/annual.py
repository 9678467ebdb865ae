"""Trend, season and weekday for each time of day: the model for leads of weeks and months."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Ints, Sample
from beban.models._base.summary import Coefficient, Summary, least_squares_criteria
from beban.models._statistics.day_table import (
    DayTable,
    annual_columns,
    crossed,
    recency,
    ridge,
    smoothed,
    weekday_columns,
    weighted_gram,
)
from beban.models._statistics.scale import Scale
from beban.models.errors import ShortHistoryError

_FEWEST_DAYS = 21
_HALF_LIFE_DAYS = 1500
_NOISE = 0.25
"""Errors last for weeks, so a day weighs as little as if its noise were this large."""
_ANOMALIES = ((2, 0.85), (14, 0.98), (120, 0.999))
"""The recent errors' averages, each by its half-life in days, and how much of what it adds is left a day later."""
_ANOMALY_DAYS = 365
_LEADS = np.array([1, 2, 4, 7, 14, 28, 56])
_LEARNING_DAYS, _FEWEST_YEARS = 1500, 3
"""With more years than this, the series' own errors tell how long they last. With fewer, the season absorbs them."""
_PRIOR_YEARS = np.array([0.3, 1, 5])
_HUBER_ROUNDS = 3
_NEAR_DAYS = _ANOMALY_DAYS + 1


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
        solver = np.linalg.solve(
            weighted_gram(design, weights) + _NOISE**2 * np.eye(design.shape[1]), design.T * weights
        )
        coefficients = solver @ table.z
        for _ in range(_HUBER_ROUNDS):
            fit = design @ coefficients
            limit = np.median(np.abs(table.z - fit), axis=0)
            coefficients = solver @ (fit + np.clip(table.z - fit, -limit, limit))
        near = _design(np.arange(span[1] - _NEAR_DAYS, span[1] + _NEAR_DAYS), span) @ coefficients
        return FittedAnnual(sample, scale, span, coefficients, _persistence(table.z - design @ coefficients), near)


@dataclass(frozen=True, eq=False)
class FittedAnnual(Fitted):
    scale: Scale
    span: tuple[int, int]
    coefficients: Floats
    persistence: Floats
    """For each of `_LEADS`, how much more is left of each average than `_ANOMALIES` says."""
    near: Floats
    """The means of the days around the span's end, which every replayed forecast needs."""

    def _mean(self, days: Ints) -> Floats:
        rows = days - self.span[1] + _NEAR_DAYS
        if rows[0] >= 0 and rows[-1] < len(self.near):
            return self.near[rows]
        return _design(days, self.span) @ self.coefficients

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        end, per_day = self.sample.end, self.sample.per_day
        table = DayTable.of(self.sample.between(end - _ANOMALY_DAYS * per_day, end), self.scale)
        days = np.arange(end // per_day, (end + steps - 1) // per_day + 1)
        errors, z = table.z - self._mean(table.days), self._mean(days)
        leads, slower = days - table.days[-1], np.zeros(per_day)
        for (half_life, kept), more in zip(_ANOMALIES[::-1], self.persistence.T[::-1], strict=True):
            weights = recency(len(errors), half_life)
            average = weights @ errors / weights.sum()
            left = kept**leads + np.interp(leads, [*_LEADS, 2 * _LEADS[-1]], [*more, 0])
            z += left[:, None] * (average - slower)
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


def _persistence(errors: Floats) -> Floats:
    """Weather's errors are gone in a week, and the economy's last for months. Least squares tells which these are."""
    years, more = len(errors) / 365.25 - _FEWEST_YEARS, np.zeros((len(_LEADS), len(_ANOMALIES)))
    if years <= 0:
        return more
    errors = errors[:, :: max(errors.shape[1] // 8, 1)]
    averages = [smoothed(np.vstack([0 * errors[:1], errors]), 0.5 ** (1 / days))[1:] for days, _ in _ANOMALIES]
    parts = -np.diff(np.stack(averages, axis=2), append=0)[-_LEARNING_DAYS:]
    for row, lead in enumerate(_LEADS):
        x, y = parts[:-lead].reshape(-1, len(_ANOMALIES)), errors[lead - len(parts) :].ravel()
        gram, usual = x.T @ x, np.array([kept**lead for _, kept in _ANOMALIES])
        prior = np.diag(_PRIOR_YEARS * np.diag(gram) / years + 1e-12)
        more[row] = np.linalg.solve(gram + prior, x.T @ (y - x @ usual))
    return more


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
