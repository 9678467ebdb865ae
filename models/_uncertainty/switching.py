"""What a series' level shifts say about its coming level: whether the latest will be undone, and the risk of more."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from beban.models._base.level_shift import LevelShift
from beban.models._base.sample import Floats

from .path_bootstrap import ErrorPaths

LONGEST_TRANSFER_DAYS = 14
"""A shift that has lasted this long is taken to be a step."""
_PRIOR_DAYS = np.array([0.3, 1, 2, 3, 4, 6, 8, 12, np.inf])
_PRIOR_SHIFTS = np.array([*[0.18] * 8, 1.56])
"""Before a series has shown its own habits, it counts as having had three shifts, of which nearly half were undone."""
_DOUBT = 0.15
"""The forecast goes back to the old level as the chance of a return grows from a half to a half and this much."""
_HALF_LIFE_DAYS = 180
_SIZE_SPREAD = np.exp(0.3 * special.ndtri([0.1, 0.3, 0.5, 0.7, 0.9]))
"""The next shift will not have exactly the size of an earlier one."""


@dataclass(frozen=True)
class Switching:
    """The shifts that were known at the position `end`, in readings that start at `start`."""

    shifts: Sequence[LevelShift]
    start: int
    end: int
    per_day: int

    @property
    def level(self) -> float:
        """The sum of the shifts that are in force."""
        return sum(shift.size for shift in self.shifts if shift.undone_at is None)

    @property
    def is_likely(self) -> bool:
        """Whether the bands must allow for a shift. One old shift is no habit."""
        return len(self.shifts) > 1 or bool(self._fresh())

    def expected_change(self, days_ahead: Floats) -> Floats:
        """The most likely change of the level's logarithm, so many days after the last reading."""
        change = np.zeros(days_ahead.shape)
        for shift in self._fresh():
            change -= shift.size * _followed(self._return_chance(self._age(shift), days_ahead))
        return change

    def widened(self, paths: ErrorPaths, days_ahead: float, rng: np.random.Generator) -> ErrorPaths:
        """Errors at a steady level, with the surprises that the level itself may bring by that day."""
        if not self.is_likely:
            return paths
        draws = int(paths.counts.sum())
        surprises = self._new_shifts(days_ahead, draws, rng)
        for shift in self._fresh():
            chance = self._return_chance(self._age(shift), np.array(days_ahead))
            surprises += shift.size * (_followed(chance) - (rng.random(draws) < chance))
        if not surprises.any():
            return paths
        rows = rng.permutation(np.repeat(np.arange(len(paths.counts)), paths.counts))
        sizes, which = np.unique(surprises, return_inverse=True)
        pairs, counts = np.unique(rows * len(sizes) + which, return_counts=True)
        standard = paths.standard[pairs // len(sizes)] + sizes[pairs % len(sizes), None] / paths.size.mean(axis=0)
        return replace(paths, standard=standard, counts=counts)

    def _new_shifts(self, days_ahead: float, draws: int, rng: np.random.Generator) -> Floats:
        """For each draw, the shift that is in force by then. One shift in a history is no habit, and gives none."""
        weights = 0.5 ** (np.array([self._age(shift) for shift in self.shifts]) / _HALF_LIFE_DAYS)
        if len(weights) < 2:
            return np.zeros(draws)
        span = (self.end - self.start) / self.per_day
        rate = weights.sum() * (1 - 0.5 / len(weights)) / (0.5 ** (np.arange(span) / _HALF_LIFE_DAYS)).sum()
        lasting = 1 - self._return_chance(0.0, np.linspace(0, days_ahead, 50)).mean()
        sizes = rng.choice([shift.size for shift in self.shifts], draws, p=weights / weights.sum())
        sizes *= rng.choice(_SIZE_SPREAD, draws) * rng.choice([-1, 1], draws)
        return np.where(rng.random(draws) < -np.expm1(-rate * days_ahead * lasting), sizes, 0.0)

    def _age(self, shift: LevelShift) -> float:
        return (self.end - shift.position) / self.per_day

    def _fresh(self) -> list[LevelShift]:
        return [each for each in self.shifts if each.undone_at is None and self._age(each) < LONGEST_TRANSFER_DAYS]

    def _return_chance(self, age: float, days_ahead: Floats) -> Floats:
        """Of the shifts that reached this age, the share that was undone within so many more days."""
        fresh = self._fresh()
        own = [
            np.inf if shift.undone_at is None else (shift.undone_at - shift.position) / self.per_day
            for shift in self.shifts
            if shift not in fresh
        ]
        days, weights = np.append(_PRIOR_DAYS, own), np.append(_PRIOR_SHIFTS, np.ones(len(own)))
        weights = weights * (days > age)
        chance: Floats = (days <= np.minimum(age + days_ahead, LONGEST_TRANSFER_DAYS)[..., None]) @ weights
        return chance / float(weights.sum())


def _followed(chance: Floats) -> Floats:
    return np.clip((chance - 0.5) / _DOUBT, 0, 1)
