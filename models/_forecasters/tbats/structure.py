"""Which terms a TBATS equation has, and what they are called."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from beban.models._base.sample import Floats, Ints

Values = Mapping[str, float]
"""Parameters by name."""


class Season(NamedTuple):
    name: str
    period: float
    harmonics: tuple[int, ...]
    """Cycles per period, in rising order."""

    @property
    def weights(self) -> tuple[str, str]:
        return f"gamma1_{self.name}", f"gamma2_{self.name}"


class ArmaFactor(NamedTuple):
    """1 - c1·B^s - c2·B^2s - ... on the AR side, and 1 + c1·B^s + ... on the MA side, as in the paper and in R."""

    names: tuple[str, ...]
    spacing: int
    is_ar: bool

    @property
    def sign(self) -> float:
        return -1.0 if self.is_ar else 1.0


@dataclass(frozen=True)
class TbatsStructure:
    seasons: tuple[Season, ...] = ()
    trend: bool = False
    arma: tuple[int, int] = (0, 0)
    seasonal_arma: tuple[int, int] = (0, 0)
    seasonal_lags: tuple[tuple[str, int], ...] = ()
    """The name and length of each season that has ARMA factors."""
    least_gain: float = 0.0
    """The least share of a disturbance that must stay in the level for good."""

    @cached_property
    def factors(self) -> tuple[ArmaFactor, ...]:
        groups = [("{}{}", 1, self.arma)]
        groups += [("s{}{}_" + name, lag, self.seasonal_arma) for name, lag in self.seasonal_lags]
        return tuple(
            ArmaFactor(tuple(pattern.format(side, term + 1) for term in range(order)), spacing, side == "ar")
            for pattern, spacing, orders in groups
            for side, order in zip(("ar", "ma"), orders, strict=True)
            if order
        )

    @cached_property
    def smoothing(self) -> tuple[str, ...]:
        """The parameters of the level, the slope and the seasons."""
        slope = ("beta", "damping") if self.trend else ()
        return ("alpha", *slope, *(name for season in self.seasons for name in season.weights))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.smoothing, *(name for factor in self.factors for name in factor.names))

    @cached_property
    def angles(self) -> Floats:
        """How far each harmonic pair turns in one step."""
        return np.array([2 * np.pi * j / season.period for season in self.seasons for j in season.harmonics])

    @cached_property
    def owners(self) -> Ints:
        """Each harmonic pair's season."""
        return np.array([at for at, season in enumerate(self.seasons) for _ in season.harmonics], dtype=np.int64)

    @property
    def size(self) -> int:
        """The length of a state vector: level, slope (zero without a trend), every pair's s, then every pair's s*."""
        return 2 + 2 * len(self.angles)

    @property
    def seed_count(self) -> int:
        return self.size - (not self.trend)

    def places(self, season: int) -> Ints:
        """Where a season's s and then its s* stand in the state vector."""
        pairs = 2 + np.flatnonzero(self.owners == season)
        return np.concatenate([pairs, pairs + len(self.angles)])

    @property
    def published_order(self) -> Ints:
        """The state vector's places in the order of the paper and of R, where each season's states stand together."""
        return np.concatenate([np.arange(1 + self.trend), *map(self.places, range(len(self.seasons)))])
