"""The adaptive regression: one robust ridge regression for each time of day, run forward a day at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import ClassVar, NamedTuple

import numpy as np

from beban.models._base.model import Earlier, Fitted, Model, from_whole, or_nothing
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Coefficient, Summary, least_squares_criteria
from beban.models._effects.extremes import saturated
from beban.models._effects.temperature import expected_temperature, is_covered
from beban.models._statistics.day_table import DayTable
from beban.models.errors import ModelError

from .estimates import FIRST_ROW, HALF_LIFE_DAYS, MOST_READINGS, RegressionEstimates
from .inputs import PAST_DAYS, Days
from .other_inputs import input_table
from .terms import SAME_TIME, TEMPERATURE, Known

_FEWEST_WARM_DAYS = 10
"""So many days must have a temperature before its forecast is used."""
_DRIFT_DAYS, _DRIFT_KEPT, _DRIFT_SHARE = 28, 0.9, 0.7
"""Between estimates, this share of the recent errors' moving average is added to the forecast."""
_DRIFT_FADING = 0.7
"""Each day builds on the one before, so a correction that did not fade would pile up."""
_EFFECT_ERROR = 0.1
"""A calendar effect may be off by this share, so a holiday's morning says more about the rest of its day."""
_LAST_YEAR_DAYS = 400
_FIRST = PAST_DAYS + _DRIFT_DAYS
"""The row of the first day to forecast."""


@dataclass(frozen=True)
class Regression(Model):
    half_life: float = HALF_LIFE_DAYS
    """The age in days at which a day counts half."""

    refit_days: ClassVar[int] = 7
    own_calendar: ClassVar[bool] = True

    def fit(self, sample: Sample) -> "FittedRegression":
        return self._refit(sample, from_whole(sample))

    def _refit(self, sample: Sample, earlier: Earlier) -> "FittedRegression":
        if self.half_life < 7:
            raise ModelError("half_life must be at least 7 days")
        return FittedRegression(sample, RegressionEstimates.of(sample, earlier, self.half_life))


class _Origin(NamedTuple):
    sample: Sample
    days: Days
    trust: Floats
    """For each of the days that the drift is taken from."""
    known: tuple[Known, ...]
    """For each day to forecast."""


@dataclass(frozen=True, eq=False)
class FittedRegression(Fitted):
    estimates: RegressionEstimates

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        return self._run([self._origin(steps, temperature)], steps)[0]

    def _forecasts(self, newer: Sequence[Sample], steps: int, temperatures: Sequence[Floats | None]) -> list[Floats]:
        """Most of the cost of a forecast is in calls, not in arithmetic, so origins of one kind go through together."""
        updated = [self.update(sample) for sample in newer]
        origins = [each._origin(steps, degrees) for each, degrees in zip(updated, temperatures, strict=True)]
        groups = groupby(origins, lambda each: (each.known, each.days.temperature is None))
        forecasts = []
        for group in (list(group) for _, group in groups):
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    forecasts += self._run(group, steps)
            except (ModelError, np.linalg.LinAlgError):
                forecasts += [np.full(steps, np.nan)] * len(group)
        return [
            or_nothing(partial(each._checked, values), steps) for each, values in zip(updated, forecasts, strict=True)
        ]

    def _origin(self, steps: int, temperature: Floats | None) -> _Origin:
        estimates, sample, per_day = self.estimates, self.sample, self.sample.per_day
        seen = sample.end % per_day
        midnight, ahead = sample.end - seen, -(-(seen + steps) // per_day)
        table = DayTable.of(sample.between(midnight - _FIRST * per_day, midnight), estimates.effects.scale)
        degrees, warm = self._weather(midnight, ahead, temperature if table.temperature is not None else None)
        days = estimates.days(sample, table, ahead, degrees, past=_FIRST - len(table.days))
        covered = {TEMPERATURE: warm} | {
            name: is_covered(input_table(sample, name, days.numbers[0, _FIRST:])).tolist() for name in estimates.scales
        }
        known = tuple(tuple(name for name in covered if covered[name][lead]) for lead in range(ahead))
        trust = np.append(np.zeros(_DRIFT_DAYS), table.trust[FIRST_ROW - PAST_DAYS :])[-_DRIFT_DAYS:]
        return _Origin(sample, days, trust, known)

    def _run(self, origins: Sequence[_Origin], steps: int) -> list[Floats]:
        estimates, scale = self.estimates, self.estimates.effects.scale
        days, trust = Days.together([each.days for each in origins]), np.array([each.trust for each in origins])
        with_response, drifts = {}, {}
        for known in set(origins[0].known):
            responses = [values for each in origins if (values := estimates.response(each.days, known)) is not None]
            with_response[known] = replace(days, response=np.concatenate(responses) if responses else None)
            drifts[known] = self._drift(with_response[known], trust, known)
        for lead, known in enumerate(origins[0].known):
            row = _FIRST + lead
            days.load[:, row] = estimates.predict(with_response[known].part(row, row + 1), known)[:, 0]
            days.load[:, row] += _DRIFT_FADING**lead * drifts[known]
            for origin, load, effect in zip(
                origins if lead == 0 else (), days.load[:, row], days.effect[:, row], strict=False
            ):
                if seen := origin.sample.end % len(load):
                    covariance = estimates.equations(known).covariance + _EFFECT_ERROR**2 * np.outer(effect, effect)
                    load[:] = _given(scale.forward(origin.sample.load[-seen:]) - effect[:seen], load, covariance)
        loads = scale.inverse(days.load[:, _FIRST:] + days.effect[:, _FIRST:])
        return [
            self._within_reach(load, each).ravel()[each.sample.end % each.sample.per_day :][:steps]
            for load, each in zip(loads, origins, strict=True)
        ]

    def _within_reach(self, load: Floats, origin: _Origin) -> Floats:
        """The days' load, held back where the weather breaks a record."""
        warm, degrees = [TEMPERATURE in known for known in origin.known], origin.days.temperature
        if any(warm) and degrees is not None and self.estimates.records:
            excess = self.estimates.records.excess(degrees[0, :_FIRST], degrees[0, _FIRST:]) * warm
            for lead in np.flatnonzero(excess):
                load[lead] = saturated(load[lead], float(np.nanmax(origin.sample.load)), excess[lead])
        return load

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
        usable = self.estimates.warm_days >= _FEWEST_WARM_DAYS and temperature is not None
        return expected_temperature(table, coming), (usable & is_covered(coming)).tolist()

    def _drift(self, days: Days, trust: Floats, known: Known) -> Floats:
        errors = days.load[:, PAST_DAYS:_FIRST] - self.estimates.predict(days.part(PAST_DAYS, _FIRST), known)
        limit = self.estimates.equations(known).error_limit
        weights = (1 - _DRIFT_KEPT) * _DRIFT_KEPT ** np.arange(_DRIFT_DAYS)[::-1] * trust
        drift: Floats = (_DRIFT_SHARE * weights[:, None] @ np.clip(errors, -limit, limit))[:, 0]
        return drift

    def one_step(self) -> Floats:
        """This model's step is a day: each reading is predicted from the days before its own."""
        estimates, sample = self.estimates, self.sample
        table = DayTable.of(sample.between(sample.end - MOST_READINGS, sample.end), estimates.effects.scale)
        days = estimates.days(self.sample, table)
        z = estimates.predict(days.part(FIRST_ROW), ()) + days.effect[:, FIRST_ROW:]
        predicted = np.full(len(sample), np.nan)
        start = int(days.numbers[0, FIRST_ROW]) * sample.per_day - sample.start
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
