"""Today's load under the weather of earlier years: the model for the days that no weather forecast reaches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Ints, Sample
from beban.models._base.summary import Summary, least_squares_criteria
from beban.models._effects.temperature import Climate, is_covered
from beban.models._statistics.day_table import DayTable, annual_columns, recency, weekday_columns
from beban.models._statistics.scale import Scale
from beban.models.errors import ShortHistoryError

from .regression.inputs import over_hours
from .regression.slot_ridge import Design, SlotRidge

FEWEST_DAYS = 365
_YEAR = 365.25
_SHIFT_DAYS = 15
"""Each year gives a scenario for every shift of up to so many days, earlier or later."""
_HALF_LIFE_DAYS = 700
_NOISE = 0.05
_LEVEL_HALF_LIFE_DAYS, _LEVEL_KEPT, _LEVEL_DAYS = 40, 0.99, 200
"""The level is an average of the recent errors, and this share of it is left a day later."""
_WARM_UP_DAYS = 14
_MEDIAN_EVERY = 5


def usable_days(sample: Sample) -> Ints:
    """The days that have both load and temperatures."""
    if sample.temperature is None:
        return sample.days[:0]
    return sample.days[is_covered(sample.by_day(sample.temperature + sample.measured))]


@dataclass(frozen=True)
class Scenarios(Model):
    history_days: ClassVar[int | None] = 3650
    refit_days: ClassVar[int] = 28

    def fit(self, sample: Sample) -> "FittedScenarios":
        if len(usable := usable_days(sample)) < FEWEST_DAYS:
            raise ShortHistoryError(f"it needs {FEWEST_DAYS} days with temperatures, and there are {len(usable)}")
        scale = Scale.of(sample)
        table = DayTable.of(sample, scale)
        assert table.temperature is not None
        used, last = np.isin(table.days, usable), int(table.days[-1])
        climate = Climate.of(table.temperature[used].ravel())
        design = Design(_calendar_terms(table.days, last), _weather_terms(table.temperature, climate))
        weights = used * table.trust * recency(len(used), _HALF_LIFE_DAYS)
        found = SlotRidge(design, weights, np.full(sample.per_day, _NOISE**2)).fit(table.z, rounds=1)
        years = _Years(table.days[used], (table.z - design.common @ found.common)[used])
        errors = (table.z - found.predict(design)) * used[:, None]
        return FittedScenarios(sample, scale, climate, last, found.common, found.own, errors, years, years.medians())


@dataclass(frozen=True, eq=False)
class _Years:
    days: Ints
    additions: Floats
    """What the weather and chance added to the calendar's load on each of those days."""

    def around(self, day: int) -> Floats:
        apart = np.abs((self.days - day + _YEAR / 2) % _YEAR - _YEAR / 2)
        scenarios: Floats = self.additions[apart <= apart.min() + _SHIFT_DAYS]
        return scenarios

    def medians(self) -> Floats:
        """By day of the year and time of day."""
        knots = range(0, 365, _MEDIAN_EVERY)
        medians = np.array([np.median(self.around(day), axis=0) for day in knots])
        return np.column_stack([np.interp(np.arange(366), knots, each, period=_YEAR) for each in medians.T])


@dataclass(frozen=True, eq=False)
class FittedScenarios(Fitted):
    scale: Scale
    climate: Climate
    last_day: int
    of_calendar: Floats
    of_weather: Floats
    errors: Floats
    """By day of the estimate and time of day, given the weather that happened."""
    years: _Years
    medians: Floats

    def _usual(self, days: Ints) -> Floats:
        usual: Floats = (
            _calendar_terms(days, self.last_day) @ self.of_calendar + self.medians[(days % _YEAR).astype(int)]
        )
        return usual

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        end, per_day = self.sample.end, self.sample.per_day
        days, errors = np.arange(end // per_day, (end + steps - 1) // per_day + 1), self._recent_errors()
        weights = recency(len(errors), _LEVEL_HALF_LIFE_DAYS)
        level = _LEVEL_KEPT ** np.arange(len(days))[:, None] * (weights @ errors / weights.sum())
        return self.scale.inverse(self._usual(days) + level).ravel()[end % per_day :][:steps]

    def _recent_errors(self) -> Floats:
        sample, errors = self.sample, self.errors[-_LEVEL_DAYS:]
        since = sample.between((self.last_day + 1 - _WARM_UP_DAYS) * sample.per_day, sample.end)
        usable = usable_days(since)
        if not ((usable > self.last_day) & (usable < sample.end // sample.per_day)).any():
            return errors
        table = DayTable.of(since, self.scale)
        assert table.temperature is not None
        fit = _calendar_terms(table.days, self.last_day) @ self.of_calendar
        fit += (_weather_terms(table.temperature, self.climate) @ self.of_weather)[..., 0].T
        return np.vstack([errors, (table.z - fit)[np.isin(table.days, usable) & (table.days > self.last_day)]])

    def spread(self, days: Ints, levels: Sequence[float]) -> Floats:
        """From the scenarios' median to their limits, as shares of load: by level, side, day and time of day."""
        shares = [0.5, *(0.5 + side * level / 2 for level in levels for side in (-1, 1))]
        quantiles = np.stack([np.quantile(self.years.around(day), shares, axis=0) for day in days], axis=1)
        return np.asarray(quantiles[1:] - quantiles[0]).reshape(len(levels), 2, len(days), -1)

    def one_step(self) -> Floats:
        """The median of the scenarios, which takes nothing from the readings just before."""
        sample = self.sample
        return self.scale.inverse(self._usual(sample.days)).ravel()[sample.start % sample.per_day :][: len(sample)]

    def summary(self) -> Summary:
        errors = self.residuals()
        errors = errors[np.isfinite(errors)]
        criteria = least_squares_criteria(float(errors @ errors), len(errors), self.of_calendar.size)
        return Summary("the median over the weather of earlier years", len(errors), *criteria)


def _calendar_terms(days: Ints, last: int) -> Floats:
    trend = 0.1 * (days[:, None] - last) / _YEAR
    return np.hstack([np.full((len(days), 1), 100.0), weekday_columns(days), trend, 0.05 * annual_columns(days, 4)])


def _weather_terms(temperature: Floats, climate: Climate) -> Floats:
    """By time of day, day and term: the hinges of the temperature over 2 and 12 hours, and two over 48 hours."""
    felt, stored, lasting = (climate.hinges(over_hours(temperature[None], hours)[0]) for hours in (2, 12, 48))
    return np.ascontiguousarray(0.3 * np.concatenate([felt, stored, lasting[[1, 4]]]).T)
