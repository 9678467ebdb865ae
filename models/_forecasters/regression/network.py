"""A small neural network for the load's response to the weather, which the regression takes as a regressor.

One network serves all times of day, so it learns bends and interactions that a single time's readings could not show.
Its hidden layer is random and seeded, and only its output layer is estimated, by robust ridge regression.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beban.models._base.sample import Floats
from beban.models._statistics.day_table import annual_columns

from .inputs import PAST_DAYS, Days

_UNITS = 200
_PENALTY = 8.0
_PERSISTENCE = 0.8
"""It is fitted to each day less this share of the day before, so that growth is not taken for weather."""
_FEWEST_DAYS, _MOST_DAYS = 60, 1100
_MEMORY_DAYS = 6
_HUBER, _ROUNDS = 2.0, 4


@dataclass(frozen=True, eq=False)
class Network:
    centre: float
    deviation: float
    seen: tuple[float, float]
    """The lowest and the highest temperature that it learned from."""
    sizes: Mapping[str, float]
    """How much each input besides temperature weighs in the hidden layer."""
    output: NDArray[np.float32] = field(default_factory=lambda: np.zeros(_UNITS, np.float32))
    _responses: dict[bytes, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, days: Days, trust: Floats, sizes: Mapping[str, float]) -> Self | None:
        """From one origin's days. None if too few of them have both load and temperature."""
        assert days.temperature is not None
        good = np.flatnonzero(trust > 0.5)
        good = good[good >= good.max(initial=0) - _MOST_DAYS]
        pairs = np.flatnonzero(np.diff(good) == 1)
        if len(pairs) < _FEWEST_DAYS:
            return None
        rows, hourly = good + PAST_DAYS, np.s_[:, :: max(days.load.shape[2] // 24, 1)]
        degrees = days.temperature[0, rows]
        network = cls(float(degrees.mean()), max(float(degrees.std()), 0.1), (degrees.min(), degrees.max()), sizes)
        hidden = network._hidden(network._rows(days)[rows - _MEMORY_DAYS + 1], days.load.shape[2], hourly)
        table = np.concatenate([hidden, days.load[0, rows][hourly][..., None].astype(np.float32)], axis=2)
        table = table[pairs + 1] - np.float32(_PERSISTENCE) * table[pairs]
        for weekday in np.unique(good[pairs] % 7):
            same = good[pairs] % 7 == weekday
            table[same] -= table[same].mean(axis=0)
        network.output[:] = _huber_ridge(table[..., :-1].reshape(-1, _UNITS), table[..., -1].ravel())
        return network

    def response(self, days: Days) -> Floats:
        """For one origin's days. A day's response depends on a few days' weather alone, so it is worked out once."""
        rows = self._rows(days)
        keys = [row.tobytes() for row in rows]
        new = [number for number, key in enumerate(keys) if key not in self._responses]
        if new:
            values = self._extrapolated(rows[new], days.load.shape[2])
            self._responses.update(zip([keys[number] for number in new], values, strict=True))
        return np.array([self._responses[key] for key in [*keys[:1] * (_MEMORY_DAYS - 1), *keys]])[None]

    def _extrapolated(self, rows: Floats, per_day: int) -> Floats:
        """The units level off beyond the temperatures seen, so there the response is mirrored about the record."""

        def output(rows: Floats) -> Floats:
            return (self._hidden(rows, per_day, np.s_[:, :]) @ self.output).astype(np.float64)

        at_record, degrees = rows.copy(), np.s_[:, 2 : 2 + _MEMORY_DAYS * per_day]
        at_record[degrees] = rows[degrees].clip(*self.seen)
        values, beyond = output(at_record), (at_record != rows).any(axis=1)
        if beyond.any():
            values[beyond] = 2 * values[beyond] - output(2 * at_record[beyond] - rows[beyond])
        return values

    def _rows(self, days: Days) -> Floats:
        """All that each day's response depends on. The first days, which lack a past, have no row."""
        assert days.temperature is not None
        first = _MEMORY_DAYS - 1

        def latest(values: Floats, count: int) -> Floats:
            return sliding_window_view(values[0].ravel(), count * values.shape[2])[:: values.shape[2]][
                first + 1 - count :
            ]

        columns = [days.numbers[0, first:, None], days.off[0, first:, None], latest(days.temperature, _MEMORY_DAYS)]
        return np.hstack([*columns, *(latest(days.others[name], 2) for name in self.sizes)])

    def _hidden(self, rows: Floats, per_day: int, times: tuple[slice, slice]) -> NDArray[np.float32]:
        """By day, time of day and unit. Each day is multiplied alone, so that its last bits do not depend on others."""
        degrees, *others = np.split(
            rows[:, None, 2:], per_day * (_MEMORY_DAYS + 2 * np.arange(len(self.sizes))), axis=2
        )
        degrees = (degrees - self.centre) / self.deviation
        angle, season = 2 * np.pi * np.arange(per_day) / per_day, 0.6 * annual_columns(rows[:, 0], 1)

        def over(values: Floats, hours: float) -> Floats:
            smooth: Floats = (values @ _smoother(values.shape[2], per_day, hours))[:, 0]
            return smooth

        features = [degrees[:, 0, -per_day:], over(degrees, 2), over(degrees, 8), 0.7 * over(degrees, 36)]
        features += [1.5 * np.sin(angle), 1.5 * np.cos(angle), 0.7 * np.sin(2 * angle), 0.7 * np.cos(2 * angle)]
        features += [season[:, :1], season[:, 1:], rows[:, 1:2]]
        for values, size in zip(others, self.sizes.values(), strict=True):
            features += [size * values[:, 0, -per_day:], 0.7 * size * over(values, 3)]
        inputs = np.stack(np.broadcast_arrays(*features), axis=2)[times].astype(np.float32)
        weights, biases = _layer(len(features))
        hidden: NDArray[np.float32] = np.tanh(inputs @ weights + biases)
        return hidden


def _huber_ridge(design: NDArray[np.float32], target: NDArray[np.float32]) -> NDArray[np.float32]:
    inverse = np.linalg.inv((design.T @ design).astype(np.float64) + _PENALTY * np.eye(design.shape[1]))
    pulled = target
    for _ in range(_ROUNDS):
        coefficients: NDArray[np.float32] = (inverse @ (pulled @ design)).astype(np.float32)
        fit = design @ coefficients
        limit = _HUBER * np.median(np.abs(target - fit))
        pulled = fit + np.clip(target - fit, -limit, limit)
    return coefficients


@cache
def _layer(inputs: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    rng = np.random.default_rng(0)
    return (0.45 * rng.standard_normal((inputs, _UNITS))).astype(np.float32), rng.standard_normal(_UNITS).astype(
        np.float32
    )


@cache
def _smoother(length: int, per_day: int, half_life_hours: float) -> Floats:
    """The matrix that takes so many readings to their moving average at each time of the last day."""
    age = np.arange(length - per_day, length) - np.arange(length)[:, None]
    weights = np.where(age >= 0, 0.5 ** (np.abs(age) * 24 / per_day / half_life_hours), 0.0)
    return np.asarray(weights / weights.sum(axis=0))
