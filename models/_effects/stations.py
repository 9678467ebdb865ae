"""Several stations as one: a weighted mean, with the weights that explain the load best.

Hong, Wang and White (2015) rank stations by their fit and average the best. Here the weights are continuous. They are
found by Gauss-Newton steps, each a non-negative least squares problem that is shrunk towards equal weights.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._statistics.day_table import ridge

from .temperature import Climate

_FEWEST_DAYS = 28
_PARTS_OF_DAY = 6
_ROUNDS = 4
_SHRINKAGE = 30.0
"""The prior of a weight has the variance 1 / (this × the number of stations), in units of the residual variance."""


@dataclass(frozen=True, eq=False)
class Blend:
    weights: Floats
    offsets: Floats
    """How far each station usually lies above the others, so that a gap in one does not move the mean."""

    @classmethod
    def equal(cls, stations: Floats, wanted: Bools) -> Self:
        """`stations` is by station and step. One that is not `wanted` only fills the gaps of all the others."""
        known = np.isfinite(stations)
        shared = known & (known.sum(axis=0) > 1)
        offsets = np.zeros(len(stations))
        for _ in range(1 if known.all() else 2 * _ROUNDS):
            rest = np.where(shared, stations - offsets[:, None], 0.0)
            rest -= shared * rest.sum(axis=0) / np.maximum(shared.sum(axis=0), 1)
            offsets += rest.sum(axis=1) / np.maximum(shared.sum(axis=1), 1)
        return cls(wanted / wanted.sum(), offsets)

    def learned(self, stations: Floats, load: Floats) -> Self:
        """`stations` is by station, day and time of day. `load` is by day and time of day, with NaN for a gap."""
        mean, wanted = self(stations), self.weights > 0
        whole = np.where(
            np.isnan(stations), mean + (self.offsets - self.weights @ self.offsets)[:, None, None], stations
        )
        usable = np.isfinite(stations).mean(axis=(1, 2)) * len(load) >= _FEWEST_DAYS
        if not usable[wanted].any():
            return self
        wanted &= usable
        found = _weights(_by_part(whole[wanted]), _by_part(load))
        if found is None:
            return self
        weights = np.zeros(len(wanted))
        weights[wanted] = found
        return type(self)(weights, self.offsets)

    def __call__(self, stations: Floats) -> Floats:
        """The mean over the first axis. It is NaN only where every station is."""
        if len(stations) == 1:
            return np.asarray(stations[0])
        shape = (-1, *[1] * (stations.ndim - 1))
        weights = np.isfinite(stations) * (self.weights + 1e-9).reshape(shape)
        total = (weights * np.nan_to_num(stations - self.offsets.reshape(shape))).sum(axis=0)
        with np.errstate(invalid="ignore"):
            return np.asarray(total / weights.sum(axis=0) + (self.weights * self.offsets).sum())


def _by_part(values: Floats) -> Floats:
    parts = np.array_split(values, min(_PARTS_OF_DAY, values.shape[-1]), axis=-1)
    return np.stack([part.mean(axis=-1) for part in parts], axis=-1)


def _weights(stations: Floats, load: Floats) -> Floats | None:
    """Changes over a week are explained, since they are free of the level, the season and the weekday."""
    count, change = len(stations), load[8:] - load[1:-7]
    known = np.isfinite(stations[0]).all(axis=1)
    sound = np.isfinite(change).all(axis=1) & known[8:] & known[7:-1] & known[1:-7] & known[:-8]
    if sound.sum() < _FEWEST_DAYS or not change[sound].any():
        return None
    climate = Climate.of(stations.mean(axis=0)[known])
    stations, change = np.nan_to_num(stations), change[sound]
    weights, trust = np.full(count, 1 / count), np.ones(len(change))

    def terms(mean: Floats) -> Floats:
        """By part of the day, day and term: the hinges of that part, and of the day before."""
        hinges = climate.hinges(mean)
        both = np.concatenate(
            [hinges[:, 1:], np.broadcast_to(hinges[:, :-1].mean(axis=2, keepdims=True), hinges[:, 1:].shape)]
        )
        return np.asarray((both[:, 7:] - both[:, :-7])[:, sound].T)

    for _ in range(_ROUNDS):
        mean = np.tensordot(weights, stations, 1)
        design = terms(mean)
        slopes = np.array([ridge(part, change[:, [at]], trust, 1.0) for at, part in enumerate(design)])
        errors = change - (design @ slopes)[..., 0].T
        size = np.sqrt((errors**2).mean(axis=1)) + 1e-12
        # Holidays and faults are outliers here.
        trust = np.minimum(1, 1.5 * np.median(size) / size) ** 2
        scale = np.sqrt(trust)[:, None] / np.median(size)
        moves = [(terms(mean + 0.01 * (each - mean)) - design) @ slopes / 0.01 for each in stations]
        gradient = np.column_stack([(move[..., 0].T * scale).ravel() for move in moves])
        prior, total = np.sqrt(_SHRINKAGE * count), 1e4
        rows = np.vstack([gradient, prior * np.eye(count), np.full(count, total)])
        target = np.concatenate([(errors * scale).ravel(), np.full(count, prior / count), [total]])
        from scipy.optimize import nnls  # Slow to import, and most runs do not come here.

        weights = nnls(rows, target, maxiter=100 * count)[0]
        weights /= weights.sum()
    return weights
