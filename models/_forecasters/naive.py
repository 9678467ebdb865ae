"""The naive forecasts: y(t - week), and 2·y(t - week) - y(t - 2 weeks).

`naive` is the daily run's last fallback, so it forecasts from as little as one reading.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from beban.models._base.model import Fitted, Model
from beban.models._base.sample import Floats, Sample
from beban.models._base.summary import Summary, least_squares_criteria
from beban.models.errors import ShortHistoryError

_FEWEST_ERRORS = 10
"""A rule with fewer past errors than this borrows those of the next simpler rule."""


@dataclass(frozen=True)
class Naive(Model):
    """The same time a week before."""

    history_days: ClassVar[int | None] = 364
    trend: ClassVar[bool] = False

    def fit(self, sample: Sample) -> "FittedNaive":
        if not np.isfinite(sample.load).any():
            raise ShortHistoryError("there is no reading to repeat")
        return FittedNaive(sample, self.trend)


@dataclass(frozen=True)
class NaiveTrend(Naive):
    """The same time a week before, plus its change over the week before that."""

    trend: ClassVar[bool] = True


class _Rule(NamedTuple):
    """(1 - B^lag)^order · y = error."""

    name: str
    lag: int
    order: int

    def errors(self, load: Floats) -> Floats:
        for _ in range(self.order):
            load = np.concatenate([np.full(min(self.lag, len(load)), np.nan), load[self.lag :] - load[: -self.lag]])
        return load


@dataclass(frozen=True, eq=False)
class FittedNaive(Fitted):
    """Nothing is estimated, so the rule follows the readings: an update to a full week ends the use of days."""

    trend: bool

    @cached_property
    def _rules(self) -> list[_Rule]:
        """The rules that the history is long enough for, from the one that forecasts to the simplest."""
        week, day = self.sample.per_week, self.sample.per_day
        weekly = [_Rule("the week before and its change", week, 2)] * self.trend + [_Rule("the week before", week, 1)]
        rules = [rule for rule in weekly if len(self.sample) >= rule.lag * rule.order]
        return [*rules, _Rule("the day before", day, 1), _Rule("the reading before", 1, 1)]

    @cached_property
    def _judged(self) -> tuple[_Rule, Floats]:
        """The first rule that has been tried often enough to say how wrong it is, with its errors."""
        for rule in self._rules:
            errors = rule.errors(self.sample.load)
            if np.isfinite(errors).sum() >= _FEWEST_ERRORS:
                break
        return rule, errors

    def _forecast(self, steps: int, temperature: Floats | None) -> Floats:
        load, rule = self.sample.load, self._rules[0]
        latest = load[-rule.lag :]
        if len(latest) < rule.lag or np.isnan(latest).any():
            latest = _latest_cycle(load, rule.lag)
            for lag in (self.sample.per_day, 1):
                latest = np.where(np.isnan(latest), np.resize(_latest_cycle(load, lag), rule.lag), latest)
        values = np.resize(latest, steps)
        if rule.order == 2:
            change = np.nan_to_num(load[-rule.lag :] - load[-2 * rule.lag : -rule.lag])
            values = values + (np.arange(steps) // rule.lag + 1) * np.resize(change, steps)
        return values

    def one_step(self) -> Floats:
        return self.sample.load - self.residuals()

    def residuals(self) -> Floats:
        return self._judged[1].copy()

    def simulate(self, errors: Floats, temperature: Floats | None = None) -> Floats:
        rule, (paths, steps) = self._judged[0], errors.shape
        lag = min(rule.lag, steps)
        cycles = np.pad(errors, ((0, 0), (0, -steps % lag))).reshape(paths, -1, lag)
        for _ in range(rule.order):
            cycles = cycles.cumsum(axis=1)
        return self.forecast(steps) + cycles.reshape(paths, -1)[:, :steps]

    def limits(self, steps: int, level: float) -> tuple[Floats, Floats]:
        rule, variance = self._judged[0], self.summary().variance
        if math.isnan(variance):
            raise ShortHistoryError("limits need at least two readings in a row")
        # The ψ weights stand at multiples of the lag: 1, 1, 1, ... without the trend and 1, 2, 3, ... with it.
        psi = np.arange(1.0, steps // rule.lag + 2) ** (rule.order - 1)
        half = special.ndtri((1 + level) / 2) * np.sqrt(variance * np.cumsum(psi**2))[np.arange(steps) // rule.lag]
        forecast = self.forecast(steps)
        return forecast - half, forecast + half

    def summary(self) -> Summary:
        errors = self._judged[1][np.isfinite(self._judged[1])]
        criteria = least_squares_criteria(float(errors @ errors), len(errors), 0) if len(errors) else (math.nan,) * 3
        return Summary(f"naive: {self._rules[0].name}", len(errors), *criteria, notes=self._notes())

    def _notes(self) -> tuple[str, ...]:
        rule, judged, notes = self._rules[0], self._judged[0], []
        if len(self.sample) < self.sample.per_day:
            notes.append("Under a day of history: times of day that it has not seen repeat the latest reading.")
        elif rule.lag < self.sample.per_week:
            notes.append("Under a week of history: the forecast repeats the day before.")
        elif self.trend and rule.order == 1:
            notes.append("Under two weeks of history: the forecast repeats the week before, with no trend.")
        if gaps := int(np.isnan(self.sample.load[-rule.lag * rule.order :]).sum()):
            notes.append(f"Earlier readings stand in for {gaps} missing ones among those that the forecast repeats.")
        if judged != rule:
            notes.append(f"Too few past errors of this rule: residuals and limits are those of {judged.name}.")
        return tuple(notes)


def _latest_cycle(load: Floats, lag: int) -> Floats:
    """For each of the next `lag` steps, the latest reading a whole number of lags before it, or NaN."""
    cycles = np.pad(load, (-len(load) % lag, 0), constant_values=np.nan).reshape(-1, lag)[::-1]
    return cycles[np.isfinite(cycles).argmax(axis=0), np.arange(lag)]  # type: ignore[no-any-return]
