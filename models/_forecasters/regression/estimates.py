"""The regression's estimates. There is one set of equations for each set of inputs that is known in advance."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from beban.models._base.model import Earlier
from beban.models._base.sample import Bools, Floats, Sample
from beban.models._effects.effects import EFFECT_REFIT_DAYS, Effects, effects_of
from beban.models._effects.extremes import Records
from beban.models._effects.temperature import Climate, is_covered
from beban.models._statistics.day_table import DayTable, recency
from beban.models.errors import ModelError, ShortHistoryError

from .inputs import PAST_DAYS, Days
from .network import Network
from .other_inputs import Standardiser, input_table
from .shrinkage import Shrinkage
from .slot_ridge import Design, SlotCoefficients, SlotRidge
from .terms import INPUT_SIZES, OWN_INPUT_SIZE, TEMPERATURE, Known, regressors

HALF_LIFE_DAYS = 900.0
MOST_READINGS = 150_000
FIRST_ROW = PAST_DAYS + 8
"""Rows before this one would have regressors made of the padding."""
_FEWEST_DAYS = 21
_SLOW_REFIT_DAYS, _SLOW_REFIT_DAYS_WITH_WEATHER = 84, 28
_SAME_SEASON = 0.4
"""Days of the same season as today weigh this much more, and those of the opposite season this much less."""


@dataclass(frozen=True, eq=False)
class Equations:
    coefficients: SlotCoefficients
    error_limit: Floats
    covariance: Floats
    """Of the errors at the day's times, for carrying a morning's errors into the afternoon."""


@dataclass(frozen=True, eq=False)
class RegressionEstimates:
    sample: Sample
    effects: Effects
    table: DayTable
    climate: Climate | None
    scales: dict[str, Standardiser]
    """For each input besides temperature that can be learned from."""
    half_life: float = HALF_LIFE_DAYS
    slow: "RegressionEstimates | None" = None
    """Earlier estimates, whose network and shrinkage these use. Both cost much and change slowly."""
    _equations: dict[Known, Equations] = field(default_factory=dict)
    _shrinkages: dict[Known, Shrinkage] = field(default_factory=dict)
    _networks: dict[Known, Network | None] = field(default_factory=dict)

    @classmethod
    def of(cls, sample: Sample, earlier: Earlier, half_life: float) -> Self:
        own = cls._alone(sample, earlier)
        slow = earlier(_slow_estimates, _SLOW_REFIT_DAYS_WITH_WEATHER if own.climate else _SLOW_REFIT_DAYS)
        # An input that has begun since then has none of its terms there.
        if slow is None or slow.scales.keys() != own.scales.keys() or slow.warm_days < 0.7 * own.warm_days:
            return replace(own, half_life=half_life)
        return replace(own, half_life=half_life, scales=slow.scales, slow=slow)

    @classmethod
    def _alone(cls, sample: Sample, earlier: Earlier) -> Self:
        if sample.calendar is None:
            raise ModelError("the regression needs a calendar")
        measured_days = int(np.isfinite(sample.load).sum()) // sample.per_day
        if measured_days < _FEWEST_DAYS:
            raise ShortHistoryError(f"it needs {_FEWEST_DAYS} days of readings, and there are {measured_days}")
        effects = earlier(effects_of, EFFECT_REFIT_DAYS)
        table = DayTable.of(sample.between(sample.end - MOST_READINGS, sample.end), effects.scale)
        climate = None
        if table.temperature is not None and sample.temperature is not None:
            # The table's gaps are bridged, and years of one copied day would pull every knot to that day.
            degrees = sample.temperature[table.days[0] * sample.per_day - sample.start :][: table.z.size]
            climate = Climate.of(degrees[np.isfinite(degrees)])
        found = {name: Standardiser.of(input_table(sample, name, table.days)) for name in sorted(sample.inputs)}
        return cls(sample, effects, table, climate, {name: scale for name, scale in found.items() if scale})

    def equations(self, known: Known) -> Equations:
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
    def warm_days(self) -> int:
        return max(int(self.has_temperature.sum()), self.climate is not None)

    @cached_property
    def records(self) -> Records | None:
        return None if self.table.temperature is None else Records.of(self.table.temperature)

    def days(
        self, sample: Sample, table: DayTable, ahead: int = 0, temperature: Floats | None = None, past: int = PAST_DAYS
    ) -> Days:
        """The table's days free of calendar effects, with room for days `ahead`, after a `past` of its first week."""
        numbers = np.arange(table.days[0] - past, table.days[-1] + 1 + ahead)
        calendar, per_day = self.effects.calendar, table.z.shape[1]
        rows = calendar.rows(np.maximum(numbers, calendar.first_day))
        padded = np.concatenate([np.arange(-past, 0) % 7, np.arange(len(table.days))])
        load = np.vstack([(table.z - self.effects.on(table.days))[padded], np.zeros((ahead, per_day))])
        degrees = None
        if table.temperature is not None:
            degrees = np.vstack([table.temperature[padded], *([] if temperature is None else [temperature])])[None]
        off = calendar.weekend[rows] | (calendar.holiday[rows] != "") & calendar.learn_holidays
        others = {name: scale(input_table(sample, name, numbers))[None] for name, scale in self.scales.items()}
        return Days(numbers[None], load[None], self.effects.values[rows][None], off[None], degrees, others)

    def response(self, days: Days, known: Known) -> Floats | None:
        network = (self.slow or self)._network(known)
        return network.response(days) if network else None

    def predict(self, days: Days, known: Known) -> Floats:
        design, plain = regressors(days, self.climate, known)
        return plain + self.equations(known).coefficients.predict(design)

    def _network(self, known: Known) -> Network | None:
        if TEMPERATURE in known and known not in self._networks:
            sizes = {name: min(0.2 + 2 * INPUT_SIZES.get(name, OWN_INPUT_SIZE), 1) for name in known[1:]}
            self._networks[known] = Network.of(
                self.days(self.sample, self.table), self.table.trust * self.has_temperature, sizes
            )
        return self._networks.get(known)

    def _problem(self, known: Known) -> tuple[Design, Floats, Floats]:
        """The design, the target and each day's weight."""
        days = self.days(self.sample, self.table)
        days = replace(days, response=self.response(days, known)).part(FIRST_ROW)
        design, plain = regressors(days, self.climate, known)
        target = (days.load[:, PAST_DAYS:] - plain)[0]
        trust = np.minimum(self.table.trust[1:], self.table.trust[:-1])[-len(target) :]
        if TEMPERATURE in known:
            trust = trust * self.has_temperature[-len(target) :]
        if not trust.any():
            raise ShortHistoryError("it needs measured days that follow one another")
        size = np.abs(target).mean(axis=1) + 1e-9
        age = np.arange(len(target), 0, -1) + 7
        weights = trust * recency(len(target), self.half_life) * (1 + _SAME_SEASON * np.cos(2 * np.pi * age / 365.25))
        return Design(design.common[0], design.own[0]), target, weights * np.minimum(1, 3 * np.median(size) / size)

    def _shrinkage(self, known: Known) -> Shrinkage:
        if known not in self._shrinkages:
            self._shrinkages[known] = Shrinkage.of(*self._problem(known))
        return self._shrinkages[known]

    def _estimate(self, known: Known) -> Equations:
        design, target, weights = self._problem(known)
        shrinkage = (self.slow or self)._shrinkage(known)
        ridge = SlotRidge(design.times(shrinkage.sizes), weights, shrinkage.penalties)
        coefficients = ridge.fit(target).times(shrinkage.sizes)
        errors = target - coefficients.predict(design)
        limit = 3 * np.median(np.abs(errors[weights > 0]), axis=0)
        tamed = np.clip(errors, -2 * limit, 2 * limit) * np.sqrt(weights / weights.sum())[:, None]
        covariance = tamed.T @ tamed
        covariance += (np.trace(covariance) / len(covariance) / weights.sum() + 1e-18) * np.eye(len(covariance))
        return Equations(coefficients, limit, covariance)


def _slow_estimates(sample: Sample, earlier: Earlier) -> RegressionEstimates | None:
    try:
        estimates = RegressionEstimates._alone(sample, earlier)
    except ShortHistoryError:
        return None
    return estimates if (estimates.table.trust > 0.5).sum() >= _FEWEST_DAYS else None
