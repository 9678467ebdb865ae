"""A scale on which effects add up and errors are relative, for any load."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Floats


@dataclass(frozen=True)
class Scale:
    """z = gain · asinh(load / knee).

    With a knee far below the load this is the logarithm, but it cannot fail on a zero. With a knee far above, it is
    the load over its usual size, which suits net load that comes near zero or crosses it.
    """

    knee: float
    gain: float

    @classmethod
    def of(cls, load: Floats) -> Self:
        size = float(np.nanmean(np.abs(load))) or 1.0
        return cls(0.05 * size, 1.0) if np.nanquantile(load, 0.005) > 0.15 * size else cls(10 * size, 10.0)

    def forward(self, load: Floats) -> Floats:
        return self.gain * np.arcsinh(load / self.knee)

    def inverse(self, z: Floats) -> Floats:
        return self.knee * np.sinh(z / self.gain)

    def shift(self, load: Floats, by: Floats) -> Floats:
        """Move the load along this scale. Where `by` is zero it stays the same to the last bit."""
        return np.where(by == 0, load, self.inverse(self.forward(load) + by))
