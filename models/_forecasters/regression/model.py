"""The adaptive regression: one robust ridge regression for each time of day, run forward a day at a time."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Bools, Floats, Sample
from beban.models._base.summary import Coefficient, Summary, least_squares_criteria
from beban.models._effects.effects import Effects, estimate_effects
from beban.models._effects.extremes import Records, saturated
from beban.models._effects.temperature import Climate, expected_temperature, is_covered
from beban.models._statistics.day_table import DayTable, recency
from beban.models.errors import ModelError, ShortHistoryError

from .inputs import PAST_DAYS, Days
from .other_inputs import Standardiser, input_table
from .slot_ridge import SlotCoefficients, fit_by_slot
from .terms import SAME_TIME, TEMPERATURE, Known, regressors

_FEWEST_DAYS = 21
_FEWEST_WARM_DAYS = 10
"""So many days must have a temperature before its forecast is used."""
_MOST_READINGS = 150_000
_FIRST_ROW = PAST_DAYS + 8
"""Rows before this one would have regressors made of the padding."""
_DRIFT_DAYS, _DRIFT_KEPT, _DRIFT_SHARE = 28, 0.9, 0.7
"""Between estimates, this share of the recent errors' moving average is added to the forecast."""
_DRIFT_FADING = 0.7
"""Each day builds on the one before, so a correction that did not fade would pile up."""
_EFFECT_ERROR = 0.1
"""A calendar effect may be off by this share, so a holiday's morning says more about the rest of its day."""
_LAST_YEAR_DAYS = 400
_PENALTY, _USUAL_NOISE = 0.006, 0.012
"""The ridge penalty when the plain forecast's median error is the usual 1.2%. A noisier series is shrunk more."""
_SAME_SEASON = 0.4
"""Days of the same season as today weigh this much more, and those of the opposite season this much less."""


@dataclass(frozen=True)
class Regression(Model):
    half_life: float = 900.0
    """The age in days at which a day counts half."""

    refit_days: ClassVar[int] = 7
    own_calendar: ClassVar[bool] = True

    def fit(self, sample: Sample) -> "FittedRegression":
        if sample.calendar is None:
            raise ModelError("the regression needs a calendar")
        if self.half_life < 7:
            raise ModelError("half_life must be at least 7 days")
        measured_days = int(np.isfinite(sample.load).sum()) // sample.per_day
        if measured_days < _FEWEST_DAYS:
            raise ShortHistoryError(f"it needs {_FEWEST_DAYS} days of readings, and there are {measured_days}")
        effects = estimate_effects(sample, sample.calendar)
        table = DayTable.of(sample.between(sample.end - _MOST_READINGS, sample.end), effects.scale)
        climate = None
        if table.temperature is not None and sample.temperature is not None:
            # The table's gaps are bridged, and years of one copied day would pull every knot to that day.
            degrees = sample.temperature[table.days[0] * sample.per_day - sample.start :][: table.z.size]
            climate = Climate.of(degrees[np.isfinite(degrees)])
        found = {name: Standardiser.of(input_table(sample, name, table.days)) for name in sorted(sample.inputs)}
        scales = {name: scale for name, scale in found.items() if scale}
        return FittedRegression(sample, _Estimates(self, sample, effects, table, climate, scales))


@dataclass(frozen=True, eq=False)
class _Equations:
    coefficients: SlotCoefficients
    error_limit: Floats
    covariance: Floats
    """Of the errors at the day's times, for carrying a morning's errors into the afternoon."""


@dataclass(frozen=True, eq=False)
class _Estimates:
    """There is one set of equations for each set of inputs that is known in advance, such as none."""

    model: Regression
    sample: Sample
    effects: Effects
    table: DayTable
    climate: Climate | None
    scales: dict[str, Standardiser]
    """For each input besides temperature that can be learned from."""
    _equations: dict[Known, _Equations] = field(default_factory=dict)

    def equations(self, known: Known) -> _Equations:
        if known not in self._equations:
            self._equations[known] = self._estimate(known)
        return self._equations[known]

    @cached_property
    def has_temperature(self) -> Bools:
        """For each of the table's days, whether its temperatures are real and not bridged."""
        sample, days = self.sample, self.table.days
        if sample.temperature is None:
            return np.zeros(len(days), dtype=bool)
        return is_covered(sample.by_day(sample.temperature)[days - sample.days[0]])

    @cached_property
    def records(self) -> Records | None:
        return None if self.table.temperature is None else Records.of(self.table.temperature)

    def days(self, sample: Sample, table: DayTable, ahead: int = 0, temperature: Floats | None = None) -> Days:
        """The table's days free of calendar effects, with room for days `ahead`, after a past of its first week."""
        numbers = np.arange(table.days[0] - PAST_DAYS, table.days[-1] + 1 + ahead)
        calendar, per_day = self.effects.calendar, table.z.shape[1]
        rows = calendar.rows(np.maximum(numbers, calendar.first_day))
        padded = np.concatenate([np.arange(-PAST_DAYS, 0) % 7, np.arange(len(table.days))])
        load = np.vstack([(table.z - self.effects.on(table.days))[padded], np.zeros((ahead, per_day))])
        degrees = None
        if table.temperature is not None:
            degrees = np.vstack([table.temperature[padded], *([] if temperature is None else [temperature])])
        off = calendar.weekend[rows] | (calendar.holiday[rows] != "") & calendar.learn_holidays
        others = {name: scale(input_table(sample, name, numbers)) for name, scale in self.scales.items()}
        return Days(numbers, load, self.effects.values[rows], off, degrees, others)

    def predict(self, days: Days, known: Known) -> Floats:
        design, plain = regressors(days, self.climate, known)
        return plain + self.equations(known).coefficients.predict(design)

    def _estimate(self, known: Known) -> _Equations:
        days = self.days(self.sample, self.table)
        days = days.part(_FIRST_ROW, len(days.numbers))
        design, plain = regressors(days, self.climate, known)
        target = days.load[PAST_DAYS:] - plain
        trust = np.minimum(self.table.trust[1:], self.table.trust[:-1])[-len(target) :]
        if TEMPERATURE in known:
            trust = trust * self.has_temperature[-len(target) :]
        if not trust.any():
            raise ShortHistoryError("it needs measured days that follow one another")
        size = np.abs(target).mean(axis=1) + 1e-9
        age = np.arange(len(target), 0, -1) + 7
        weights = (
            trust * recency(len(target), self.model.half_life) * (1 + _SAME_SEASON * np.cos(2 * np.pi * age / 365.25))
        )
        weights *= np.minimum(1, 3 * np.median(size) / size)
        penalty = _PENALTY * max(float(np.median(np.abs(target))) / _USUAL_NOISE, 0.05) ** 1.5
        coefficients = fit_by_slot(design, target, weights, penalty)
        errors = target - coefficients.predict(design)
        limit = 3 * np.median(np.abs(errors[trust > 0]), axis=0)
        tamed = np.clip(errors, -2 * limit, 2 * limit) * np.sqrt(weights / weights.sum())[:, None]
        covariance = tamed.T @ tamed
        covariance += (np.trace(covariance) / len(covariance) / weights.sum() + 1e-18) * np.eye(len(covariance))
        return _Equations(coefficients, limit, covariance)


@dataclass(frozen=True, eq=False)
class FittedRegression(Fitted):
    estimates: _Estimates

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        estimates, effects, per_day = self.estimates, self.estimates.effects, self.sample.per_day
        seen = self.sample.end % per_day
        midnight, ahead = self.sample.end - seen, -(-(seen + steps) // per_day)
        recent = self.sample.between(midnight - (PAST_DAYS + _DRIFT_DAYS) * per_day, midnight)
        table = DayTable.of(recent, effects.scale)
        degrees, warm = self._weather(midnight, ahead, temperature if table.temperature is not None else None)
        days = estimates.days(self.sample, table, ahead, degrees)
        first = len(days.numbers) - ahead
        today = effects.scale.forward(self.sample.between(midnight, self.sample.end).load) - days.effect[first, :seen]

        covered = {TEMPERATURE: warm} | {
            name: is_covered(input_table(self.sample, name, days.numbers[first:])).tolist() for name in estimates.scales
        }
        by_day = [tuple(name for name in covered if covered[name][lead]) for lead in range(ahead)]
        drifts = {known: self._drift(days, first, table.trust, known) for known in set(by_day)}
        for lead, known in enumerate(by_day):
            row = first + lead
            days.load[row] = estimates.predict(days.part(row, row + 1), known)[0] + _DRIFT_FADING**lead * drifts[known]
            if lead == 0 and seen:
                doubt = _EFFECT_ERROR * days.effect[row]
                covariance = estimates.equations(known).covariance + np.outer(doubt, doubt)
                days.load[row] = _given(today, days.load[row], covariance)
        load = effects.scale.inverse(days.load[first:] + days.effect[first:])
        if any(warm) and days.temperature is not None and estimates.records:
            excess = estimates.records.excess(days.temperature[:first], days.temperature[first:]) * warm
            for lead in np.flatnonzero(excess).tolist():
                load[lead] = saturated(load[lead], float(np.nanmax(self.sample.load)), excess[lead])
        return load.ravel()[seen : seen + steps]

    def _weather(self, midnight: int, ahead: int, temperature: Floats | None) -> tuple[Floats | None, list[bool]]:
        """The temperatures of the days from `midnight` on, and for each day whether they are a real forecast."""
        sample, per_day = self.sample, self.sample.per_day
        if sample.temperature is None or not np.isfinite(sample.temperature).any():
            return None, [False] * ahead
        past = sample.between(midnight - _LAST_YEAR_DAYS * per_day, sample.end)
        assert past.temperature is not None
        room = np.full(ahead * per_day, np.nan)
        if temperature is not None:
            room[: len(temperature)] = temperature[: len(room)]
        known = np.concatenate([past.temperature, room])[: midnight - past.start + ahead * per_day]
        table = past.between(past.start, midnight).by_day(known[: midnight - past.start])
        coming = known[midnight - past.start :].reshape(ahead, per_day)
        usable = self.estimates.has_temperature.sum() >= _FEWEST_WARM_DAYS and temperature is not None
        return expected_temperature(table, coming), (usable & is_covered(coming)).tolist()

    def _drift(self, days: Days, first: int, trust: Floats, known: Known) -> Floats:
        start = max(first - _DRIFT_DAYS, _FIRST_ROW)
        errors = days.load[start:first] - self.estimates.predict(days.part(start, first), known)
        limit = self.estimates.equations(known).error_limit
        weights = (1 - _DRIFT_KEPT) * _DRIFT_KEPT ** np.arange(len(errors))[::-1] * trust[-len(errors) :]
        drift: Floats = _DRIFT_SHARE * weights @ np.clip(errors, -limit, limit)
        return drift

    def one_step(self) -> Floats:
        """This model's step is a day: each reading is predicted from the days before its own."""
        estimates, sample = self.estimates, self.sample
        table = DayTable.of(sample.between(sample.end - _MOST_READINGS, sample.end), estimates.effects.scale)
        days = estimates.days(self.sample, table)
        z = estimates.predict(days.part(_FIRST_ROW, len(days.numbers)), ()) + days.effect[_FIRST_ROW:]
        predicted = np.full(len(sample), np.nan)
        start = int(days.numbers[_FIRST_ROW]) * sample.per_day - sample.start
        predicted[start : start + z.size] = estimates.effects.scale.inverse(z).ravel()
        return predicted

    def summary(self) -> Summary:
        errors = self.residuals()
        errors = errors[np.isfinite(errors)]
        coefficients = self.estimates.equations(()).coefficients
        count = coefficients.common.size + coefficients.own.size
        terms = count // self.sample.per_day
        variance, aic, sbc = least_squares_criteria(float(errors @ errors), len(errors), 0)
        return Summary(
            f"{self.sample.per_day} ridge regressions, one for each time of day, of {terms} terms",
            len(errors),
            variance,
            aic + 2 * count,
            sbc + count * float(np.log(len(errors))),
            tuple(
                Coefficient(term.name, term.size * float(mean))
                for term, mean in zip(SAME_TIME, coefficients.own.mean(axis=(0, 2)), strict=True)
            ),
            details={"errors": "a day ahead, without the day's weather", "coefficients": "means over the day"},
        )


def _given(seen: Floats, forecast: Floats, covariance: Floats) -> Floats:
    """The day's forecast once its first readings are in: the Gaussian conditional mean."""
    known = np.flatnonzero(np.isfinite(seen))
    carried = np.linalg.solve(covariance[np.ix_(known, known)], seen[known] - forecast[known])
    result: Floats = forecast + covariance[:, known] @ carried
    return result
