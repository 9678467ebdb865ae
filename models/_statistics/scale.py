"""A scale on which effects add up and errors are relative, for any load."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints, Sample

_LATELY_DAYS = 28
_NEAR_ZERO = 0.08
"""As a share of the mean size of the load in those days."""


@dataclass(frozen=True)
class Scale:
    """z = gain · asinh(load / knee).

    With a knee far below the load this is the logarithm, but it cannot fail on a zero. With a knee far above, it is
    the load over its usual size, which suits net load that comes near zero or crosses it.
    """

    knee: float
    gain: float

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """The logarithm, unless load often comes near zero or has done so lately."""
        size = float(np.nanmean(np.abs(sample.load))) or 1.0
        lately = _LATELY_DAYS * sample.per_day
        near_zero = _near_zero(sample.load[-2 * lately :], lately)[-lately:].any()
        far = np.nanquantile(sample.load, 0.005) > 0.15 * size and not near_zero
        return cls(0.05 * size, 1.0) if far else cls(10 * size, 10.0)

    def times(self, factor: float) -> Self:
        """The same scale for load that is so many times as large."""
        return type(self)(self.knee * factor, self.gain)

    def forward(self, load: Floats) -> Floats:
        return self.gain * np.arcsinh(load / self.knee)

    def inverse(self, z: Floats) -> Floats:
        return self.knee * np.sinh(z / self.gain)

    def shift(self, load: Floats, by: Floats) -> Floats:
        """Move the load along this scale. Where `by` is zero it stays the same to the last bit."""
        if not by.any() and by.shape == load.shape:
            return load
        return np.where(by == 0, load, self.inverse(self.forward(load) + by))


def first_near_zero(sample: Sample) -> Ints:
    """The places in the sample where load comes near zero, after weeks in which it did not."""
    lately = _LATELY_DAYS * sample.per_day
    places = np.flatnonzero(_near_zero(sample.load, lately))
    return places[np.diff(places, prepend=0) > lately // 2]


def _near_zero(load: Floats, span: int) -> Bools:
    totals, ends = np.append(0.0, np.nancumsum(np.abs(load))), np.arange(1, len(load) + 1)
    near: Bools = load < _NEAR_ZERO * (totals[ends] - totals[np.maximum(ends - span, 0)]) / np.minimum(ends, span)
    return near
