"""The adaptive regression's inputs, for days whose past is known.

Load is free of calendar effects and taken relative to yesterday's mean. Each regressor is multiplied by a factor
that sets how strongly the one ridge penalty shrinks it.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._sample import Bools, Floats, Ints
from .slot_ridge import Design
from .table import annual_columns, crossed, smoothed, weekday_columns

PAST_DAYS = 141
"""How far back the regressors reach: twenty weeks and a day."""

OWN_TERMS = {
    "yesterday": 0.35,
    "2 days back": 0.35,
    "7 days back": 0.35,
    "usual for this weekday": 1.0,
    "usual for yesterday's weekday": 1.0,
    "last 3 days": 1.0,
    "last 10 days": 1.0,
    "usual course from midnight": 2.0,
    "usual change from yesterday": 2.0,
    "calendar effect": 2.0,
    "yesterday's calendar effect": 2.0,
    "yesterday, on a day off": 0.25,
    "yesterday, after a day off": 0.25,
    "yesterday, on the first day off": 0.25,
    "yesterday, on the first working day": 0.25,
    "yesterday's surprise, annual sine": 0.25,
    "yesterday's surprise, annual cosine": 0.25,
    "recent shape, by the calendar effect": 3.0,
    "recent shape, by yesterday's calendar effect": 3.0,
}
"""The regressors that each time of day takes from the same time of other days, with their factors."""


@dataclass(frozen=True, eq=False)
class Days:
    """Consecutive days. All but the first `PAST_DAYS` get a row of regressors, made from the days before them."""

    numbers: Ints
    load: Floats
    effect: Floats
    off: Bools
    temperature: Floats | None

    def part(self, first: int, stop: int) -> Self:
        """The rows from `first` up to `stop`, with their past."""
        rows = slice(first - PAST_DAYS, stop)
        temperature = None if self.temperature is None else self.temperature[rows]
        return type(self)(self.numbers[rows], self.load[rows], self.effect[rows], self.off[rows], temperature)


@dataclass(frozen=True, eq=False)
class Climate:
    """Where a series' temperatures lie, so that the same regressors serve Jakarta and Melbourne."""

    knots: Floats
    deviation: float

    @classmethod
    def of(cls, temperature: Floats) -> Self:
        return cls(np.quantile(temperature, [0.05, 0.25, 0.5, 0.6, 0.8, 0.95]), max(float(temperature.std()), 0.1))

    def hinges(self, temperature: Floats) -> Floats:
        """Rounded hinges along a new first axis: the cold below the lower knots, and the heat above the upper."""
        sides = np.array([-1, -1, -1, 1, 1, 1])[:, None, None]
        beyond = sides * (temperature - self.knots[:, None, None]) / self.deviation
        hinges: Floats = (beyond + np.sqrt(beyond**2 + 0.04)) / 2
        return hinges


def regressors(days: Days, climate: Climate | None, weather_known: bool) -> tuple[Design, Floats]:
    """The design, and the plain forecast that it corrects: last night's level plus this weekday's usual course."""
    per_day, numbers = days.load.shape[1], days.numbers[PAST_DAYS:]
    averages = _averages(days)
    level = averages[0].mean(axis=1, keepdims=True)
    day1, day2, day7, day8, usual, usual_before, lately, lately_before, fast, medium, slow = averages - level

    last_hour = _blocks(per_day, 24)[:, -1:]
    course = lately - lately_before @ last_hour
    surprise = day1 - usual_before
    rise = surprise[:, -1:] - surprise.mean(axis=1, keepdims=True)
    levels = np.stack([fast, medium, slow], axis=1).mean(axis=2)
    weekdays, season, annual = weekday_columns(numbers), annual_columns(numbers, 1), annual_columns(numbers, 2)
    effect, effect_before = _today(days.effect), _today(days.effect, 1)
    off, off_before = (_today(days.off[:, None].astype(float), back) for back in (0, 1))
    quarters = _blocks(per_day, 6)

    common = [
        np.full_like(level, 10.0),
        0.8 * weekdays,
        0.5 * day1 @ _blocks(per_day, 24),
        2.0 * day1[:, -3:],
        *(0.25 * day @ quarters for day in (day2, day7, day8, usual_before)),
        *(day[:, -1:] for day in (day2, day8, usual_before)),
        levels,
        0.02 * annual_columns(numbers, 4),
        0.01 * crossed(weekdays, season),
        0.25 * crossed(weekdays, np.hstack([rise, levels[:, :1]])),
        0.25 * crossed(annual, np.hstack([rise, levels[:, :1]])),
        3.2 * np.column_stack([effect.mean(axis=1), effect_before.mean(axis=1), effect_before[:, -1]]),
        *(3.2 * day @ quarters for day in (effect, effect_before)),
    ]
    change = day1 - usual
    terms = [
        *(day1, day2, day7, usual, usual_before, fast, medium, course, lately - lately_before, effect, effect_before),
        *(change * when for when in (off, off_before, off * (1 - off_before), off_before * (1 - off))),
        *(surprise * season[:, [column]] for column in (0, 1)),
        # A holiday in a hot spell does not have the shape of one in mild weather.
        *((medium - levels[:, 1:2]) * day.mean(axis=1, keepdims=True) for day in (effect, effect_before)),
    ]
    own = [factor * term for factor, term in zip(OWN_TERMS.values(), terms, strict=True)]
    if climate is not None and days.temperature is not None:
        if weather_known:
            _add_weather(common, own, days.temperature, climate, off, season)
        else:
            unusual = _today(days.temperature - smoothed(days.temperature, 0.9), 1) / climate.deviation
            common += [0.02 * unusual @ quarters, 0.02 * unusual[:, -1:]]
    design = Design(np.concatenate(common, axis=1), np.ascontiguousarray(np.array(own).T))
    return design, level + day1 @ last_hour + course


def _averages(days: Days) -> Floats:
    """By filter, day and time of day. A day counts less in an average the more had to be taken out of it."""
    ordinary = 1 / (1 + (np.abs(days.effect[:-1]).mean(axis=1) / 0.05) ** 2)
    weights = _filters() * sliding_window_view(ordinary, PAST_DAYS)[:, None, :]
    weights /= weights.sum(axis=2, keepdims=True)
    averages: Floats = weights @ sliding_window_view(days.load[:-1], PAST_DAYS, axis=0).mT
    return averages.transpose(1, 0, 2)


def _add_weather(
    common: list[Floats], own: list[Floats], temperature: Floats, climate: Climate, off: Floats, season: Floats
) -> None:
    # Buildings answer to the air with a delay, so the temperature also enters smoothed over 2 and 12 hours.
    per_hour = temperature.shape[1] / 24
    recent = temperature[PAST_DAYS - 14 :]
    felt, stored = (
        smoothed(recent.reshape(-1, 1), 0.5 ** (1 / (hours * per_hour))).reshape(recent.shape) for hours in (2, 12)
    )
    today, lagged = recent[14:], climate.hinges(felt[7:])
    now, yesterday, last_week = lagged[:, 7:], lagged[:, 6:-1], lagged[:, :-7]
    own += [*(0.3 * np.concatenate([climate.hinges(today), now, climate.hinges(stored[14:]), yesterday]))]
    for side in (1, 4):
        own += [0.3 * last_week[side], *(0.15 * now[side] * by for by in (off, season[:, :1], season[:, 1:]))]
    whole_day = np.column_stack([today.max(axis=1) - 0.8 * climate.deviation, today.mean(axis=1)])
    common += [0.3 * yesterday[:, :, -1].T, 0.3 * yesterday.mean(axis=2).T, *(0.15 * climate.hinges(whole_day))]


def _today(values: Floats, days_back: int = 0) -> Floats:
    return values[PAST_DAYS - days_back : len(values) - days_back]


@cache
def _filters() -> Floats:
    """Weights on the past days, oldest first, for each average that `regressors` unpacks."""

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
    """The matrix that averages a day into `count` blocks."""
    member = np.eye(count)[np.arange(per_day) * count // per_day]
    blocks: Floats = member / member.sum(axis=0)
    return blocks
