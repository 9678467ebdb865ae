"""How far to shrink each term and each time of day, learned from the series by MacKay's evidence updates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Floats

from .slot_ridge import Design, SlotRidge

_PRIOR_VARIANCE = 0.021
"""Of the coefficient of a term of size one."""
_NOISE_VARIANCE = 1.7
"""The errors' variance as Huber's estimate meets it, over their squared median size."""
_TABLE_WEIGHT = 3.6
"""A term's size in the table counts as much as its coefficient at this many hours of the day."""
_LEAST_PENALTY = 5e-5
_UPDATES = 2


@dataclass(frozen=True, eq=False)
class Shrinkage:
    sizes: Floats
    """A factor for each regressor."""
    penalties: Floats
    """For each time of day. Noon under solar panels is shrunk far more than the night."""

    @classmethod
    def of(cls, design: Design, target: Floats, weights: Floats) -> Self:
        used, prior = weights > 0, _TABLE_WEIGHT / min(target.shape[1], 24)
        sizes = np.ones(design.common.shape[1] + design.own.shape[2])
        penalties = _penalties(0.6 * np.median(np.abs(target[used]), axis=0))
        for _ in range(_UPDATES):
            scaled = design.times(sizes)
            ridge = SlotRidge(scaled, weights, penalties)
            found, determined = ridge.fit(target, rounds=3), ridge.determined()
            noise = np.median(np.abs(target - found.predict(scaled))[used], axis=0)
            penalties = _penalties(noise / np.maximum(1 - determined.sum(axis=1) / used.sum(), 0.2))
            squares = (np.hstack([found.common.T, found.own[:, :, 0]]) ** 2).mean(axis=0) / _PRIOR_VARIANCE
            sizes *= np.sqrt((squares + prior) / (determined.mean(axis=0).clip(min=0) + prior))
        return cls(sizes, penalties)


def _penalties(noise: Floats) -> Floats:
    """`noise` is the median size of the errors at each time of day."""
    steadied = np.maximum(noise, 0.2 * noise.mean())
    return np.asarray(np.maximum(_NOISE_VARIANCE * steadied**2 / _PRIOR_VARIANCE, _LEAST_PENALTY))
