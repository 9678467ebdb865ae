"""What the terms of the regression are made from, for days whose past is known.

Load is on the scale of the calendar effects, without those effects, and relative to yesterday's mean. Unless its
note says otherwise, an input runs by origin, day and time of day. Estimation has one origin and many days, and
replays have several origins. No origin's numbers depend on the others', to the last bit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.kernel import kernel
from beban.models._base.sample import Bools, Floats, Ints
from beban.models._effects.temperature import Climate
from beban.models._statistics.day_table import annual_columns, smoothed, weekday_columns

PAST_DAYS = 141
"""How far back the inputs reach: twenty weeks and a day."""
_WARM_UP_DAYS = 14
"""A smoothed temperature starts this long before it is needed."""
_ORDINARY_EFFECT = 0.05
"""A day with a calendar effect of this size counts half in an average."""


@dataclass(frozen=True, eq=False)
class Days:
    """Consecutive days. All but the first `PAST_DAYS` get a row of regressors, made from the days before them."""

    numbers: Ints
    load: Floats
    effect: Floats
    off: Bools
    temperature: Floats | None
    others: Mapping[str, Floats]
    """The inputs besides temperature, standardised."""
    response: Floats | None = None
    """What the weather does to the load, by the network. None where there is no network."""

    @classmethod
    def together(cls, each: Sequence[Self]) -> Self:
        """The days of several origins, which must be equally many."""

        def joined(name: str) -> Any:
            return None if getattr(each[0], name) is None else np.concatenate([getattr(days, name) for days in each])

        others = {name: np.concatenate([days.others[name] for days in each]) for name in each[0].others}
        return cls(
            joined("numbers"),
            joined("load"),
            joined("effect"),
            joined("off"),
            joined("temperature"),
            others,
            joined("response"),
        )

    def part(self, first: int, stop: int | None = None) -> Self:
        """The days from `first` up to `stop`, with their past."""
        rows = np.s_[:, first - PAST_DAYS : stop]
        temperature, response = (
            None if values is None else values[rows] for values in (self.temperature, self.response)
        )
        others = {name: values[rows] for name, values in self.others.items()}
        return type(self)(
            self.numbers[rows], self.load[rows], self.effect[rows], self.off[rows], temperature, others, response
        )


class Inputs:
    def __init__(self, days: Days) -> None:
        self.numbers, self._per_day = days.numbers[:, PAST_DAYS:], days.load.shape[-1]
        averages = _averages(days)
        level = averages[0].mean(axis=-1, keepdims=True)
        relative = averages - level
        # The load so many days back.
        self.day1, self.day2, self.day7, self.day8 = relative[:4]
        # The average of this weekday and of yesterday's: `usual` over about 12 weeks, and `lately` over about 4.
        self.usual, self.usual_before, self.lately, self.lately_before = relative[4:8]
        # Moving averages over about 3, 10 and 30 days, and their daily means in three columns.
        self.fast, self.medium, self.slow = relative[8:]
        self.levels = as_columns(relative[8:].mean(axis=-1))

        last_hour = _blocks(self._per_day, 24)[:, -1:]
        self.course = self.lately - self.lately_before @ last_hour
        self.plain = level + self.day1 @ last_hour + self.course
        """The forecast that the terms correct: last night's load, and from there this weekday's usual course."""
        self.change, self.surprise = self.day1 - self.usual, self.day1 - self.usual_before
        rise = self.surprise[..., -1:] - self.surprise.mean(axis=-1, keepdims=True)
        self.momentum = beside(rise, self.levels[..., :1])
        """Two columns: how yesterday's surprise grew by the night, and the level of the last days."""
        self.shape = self.medium - self.levels[..., 1:2]

        self.effect, self.effect_before = _today(days.effect), _today(days.effect, 1)
        # One column each: 1 on a day off, and the sine and cosine of the year.
        self.off, self.off_before = (_today(days.off[..., None].astype(float), back) for back in (0, 1))
        self.weekdays, self.season = weekday_columns(self.numbers), self.annual(1)
        self.sine, self.cosine = self.season[..., :1], self.season[..., 1:]

    def annual(self, harmonics: int) -> Floats:
        return annual_columns(self.numbers, harmonics)

    def blocks(self, count: int, *tables: Floats) -> Floats:
        """Each table's means over `count` equal parts of the day, side by side."""
        return beside(*(table @ _blocks(self._per_day, count) for table in tables))


class WeatherInputs(Inputs):
    """For days with a weather forecast. Temperatures enter as `Climate.hinges`, which add a first axis."""

    def __init__(self, days: Days, temperature: Floats, climate: Climate) -> None:
        super().__init__(days)
        recent = temperature[:, PAST_DAYS - _WARM_UP_DAYS :]
        felt, stored = (over_hours(recent, hours) for hours in (2, 12))
        today, since_last_week = recent[:, _WARM_UP_DAYS:], climate.hinges(felt[:, _WARM_UP_DAYS - 7 :])
        self.air, self.stored = climate.hinges(today), climate.hinges(stored[:, _WARM_UP_DAYS:])
        self.felt, self.felt1, self.felt7 = (since_last_week[:, :, days] for days in np.s_[7:, 6:-1, :-7])
        self.cold_and_heat = self.felt[[1, 4]]
        # The hinges are placed for all hours, so the day's maximum is lowered to lie among them.
        whole_day = np.stack([today.max(axis=-1) - 0.8 * climate.deviation, today.mean(axis=-1)], axis=-1)
        self.whole_day = beside(*climate.hinges(whole_day))


class NoWeatherInputs(Inputs):
    """For days with no weather forecast, in a series that has past temperatures."""

    def __init__(self, days: Days, temperature: Floats, climate: Climate) -> None:
        super().__init__(days)
        usual = np.stack([smoothed(each, 0.9) for each in temperature])
        self.anomaly = _today(temperature - usual, 1) / climate.deviation
        """How far yesterday's temperature was from that of the last ten days."""


class OtherInput:
    """One input besides temperature, for days on which it is known in advance."""

    def __init__(self, values: Floats, x: Inputs) -> None:
        self.x, self.today = x, _today(values)
        self.felt = over_hours(values[:, PAST_DAYS - 1 :], 2)[:, 1:]
        self.next = beside(self.today[..., 1:], self.today[..., -1:])
        weights = _filters() / _filters().sum(axis=1, keepdims=True)
        averages = np.moveaxis(weights @ _pasts(values).mT, 2, 0)
        # The same averages as those of the load.
        self.day1, self.usual, self.lately, self.fast, self.medium = (averages[row] for row in (0, 4, 6, 8, 9))
        self.change = self.today - self.medium
        self.heat = x.cold_and_heat if isinstance(x, WeatherInputs) else np.empty((0, *self.today.shape))
        """The hinges of cold and heat, along a first axis. There are none without a temperature forecast."""


class Response(OtherInput):
    """The network's response to the weather. Like the load, it is relative to yesterday's mean."""

    def __init__(self, values: Floats, x: Inputs) -> None:
        super().__init__(values, x)
        self.level = self.day1.mean(axis=-1, keepdims=True)


def beside(*tables: Floats) -> Floats:
    return np.concatenate(tables, axis=-1)


def as_columns(values: Floats) -> Floats:
    """The first axis moved to the end."""
    return np.moveaxis(values, 0, -1)


def _averages(days: Days) -> Floats:
    """By filter, origin, day and time of day. A day counts less in an average the more had to be taken out of it."""
    ordinary = 1 / (1 + (np.abs(days.effect).mean(axis=-1) / _ORDINARY_EFFECT) ** 2)
    return _filtered(np.ascontiguousarray(days.load), ordinary, _filters())


@kernel
def _filtered(load: Floats, weights: Floats, filters: Floats) -> Floats:
    """Most of a filter is zeros, which a product of matrices would not pass over."""
    origins, days, per_day = load.shape
    averages, total = np.empty((len(filters), origins, days - PAST_DAYS, per_day)), np.empty(per_day)
    for number in range(len(filters)):
        used = np.flatnonzero(filters[number])
        for origin in range(origins):
            for day in range(days - PAST_DAYS):
                total[:], whole = 0.0, 0.0
                for back in used:
                    weight = filters[number, back] * weights[origin, day + back]
                    whole += weight
                    for time in range(per_day):
                        total[time] += weight * load[origin, day + back, time]
                for time in range(per_day):
                    averages[number, origin, day, time] = total[time] / whole
    return averages


def _pasts(values: Floats) -> Floats:
    """For each day that gets regressors, the days before it along a new last axis."""
    return sliding_window_view(values[:, :-1], PAST_DAYS, axis=1)


def over_hours(values: Floats, half_life: float) -> Floats:
    """The moving average through the hours, of values by origin, day and time of day."""
    keep = 0.5 ** (24 / half_life / values.shape[-1])
    return np.stack([smoothed(each.reshape(-1, 1), keep) for each in values]).reshape(values.shape)


def _today(values: Floats, days_back: int = 0) -> Floats:
    return values[:, PAST_DAYS - days_back : values.shape[1] - days_back]


@cache
def _filters() -> Floats:
    """Weights on the past days, oldest first, for each average that `Inputs` unpacks."""

    def average(first: int, every: int, keep: float) -> Floats:
        weights = np.zeros(PAST_DAYS)
        count = (PAST_DAYS - 1) // every
        weights[first - 1 :: every][:count] = keep ** np.arange(count)
        return weights[::-1]

    single = [np.eye(PAST_DAYS)[-back] for back in (1, 2, 7, 8)]
    weekly = [average(first, 7, keep) for keep in (0.92, 0.75) for first in (7, 8)]
    return np.array([*single, *weekly, *(average(1, 1, keep) for keep in (0.7, 0.9, 0.97))])


@cache
def _blocks(per_day: int, count: int) -> Floats:
    """The matrix that averages a day into `count` blocks, or into its readings if those are fewer."""
    count = min(count, per_day)
    member = np.eye(count)[np.arange(per_day) * count // per_day]
    blocks: Floats = member / member.sum(axis=0)
    return blocks
