"""Sparse polynomials in the backshift B. A filter costs one step per term, however long the lag."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats, Ints

BOUNDARY = 0.99999
"""The largest partial autocorrelation that an estimated polynomial may have."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """1 - c1·B^lag1 - c2·B^lag2 - ..., with rising lags. The filters work in place, and take the past as zero."""

    lags: Ints
    coefficients: Floats

    @classmethod
    def difference(cls, lag: int) -> "Polynomial":
        return cls(np.array([lag], dtype=np.int64), np.ones(1))

    @classmethod
    def product(cls, factors: Sequence["Polynomial"]) -> "Polynomial":
        dense = impulse(1 + sum(factor.degree for factor in factors))
        for factor in factors:
            factor.multiply(dense)
        lags = np.flatnonzero(dense[1:]).astype(np.int64) + 1
        return cls(lags, -dense[lags])

    @property
    def degree(self) -> int:
        return int(self.lags[-1]) if len(self.lags) else 0

    def scaled(self, ratio: float) -> "Polynomial":
        """With ratio·B in the place of B, which divides every root by `ratio`."""
        return Polynomial(self.lags, self.coefficients * ratio**self.lags)

    def multiply(self, values: Floats) -> Floats:
        _multiply(values, self.lags, self.coefficients)
        return values

    def divide(self, values: Floats, start: int = 0) -> Floats:
        """Run the recursion from `start` on; the values before that are taken as its earlier output."""
        _divide(values, self.lags, self.coefficients, start)
        return values

    def continued(self, past: Floats, inputs: Floats) -> Floats:
        """What follows `past` if this polynomial, applied to the whole, is to give `inputs`."""
        past = past[max(len(past) - self.degree, 0) :]
        return self.divide(np.concatenate([past, inputs]), len(past))[len(past) :]

    def partial_autocorrelations(self, spacing: int = 1) -> Floats:
        """Those of the autoregression with this polynomial, at multiples of `spacing`, which divides every lag."""
        dense = np.zeros(self.degree // spacing)
        dense[self.lags // spacing - 1] = self.coefficients
        _step_down(dense)
        return dense

    def is_stable(self, bound: float = BOUNDARY) -> bool:
        """True if all roots lie outside the unit circle: stationary on the AR side, invertible on the MA side."""
        if np.abs(self.coefficients).sum() <= bound:
            return True
        return bool((np.abs(self.partial_autocorrelations(int(np.gcd.reduce(self.lags)))) <= bound).all())

    def __str__(self) -> str:
        terms = zip(self.lags, self.coefficients, strict=True)
        return " ".join(["1", *(f"{'-' if c >= 0 else '+'} {abs(c):.5f} B^{lag}" for lag, c in terms)])


def impulse(length: int) -> Floats:
    values = np.zeros(length)
    values[:1] = 1.0
    return values


def convolve(values: Floats, weights: Floats) -> Floats:
    """Apply a dense filter along the last axis, with the past taken as zero."""
    length = values.shape[-1]
    size = 2 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(weights[:length], size), size)[..., :length]


@kernel
def _multiply(values: Floats, lags: Ints, coefficients: Floats) -> None:
    for t in range(len(values) - 1, 0, -1):
        total = values[t]
        for term in range(len(lags)):
            if lags[term] <= t:
                total -= coefficients[term] * values[t - lags[term]]
        values[t] = total


@kernel
def _divide(values: Floats, lags: Ints, coefficients: Floats, start: int) -> None:
    for t in range(start, len(values)):
        total = values[t]
        # The shortest lag comes last, so that only one addition waits for the step before.
        for term in range(len(lags) - 1, -1, -1):
            if lags[term] <= t:
                total += coefficients[term] * values[t - lags[term]]
        values[t] = total


@kernel
def _step_down(dense: Floats) -> None:
    """Durbin-Levinson backwards, in place. It stops at the first partial autocorrelation outside (-1, 1)."""
    for order in range(len(dense) - 1, 0, -1):
        partial = dense[order]
        if not abs(partial) < 1:
            return
        scale = 1 / (1 - partial * partial)
        for low in range((order + 1) // 2):
            high = order - 1 - low
            first, second = dense[low], dense[high]
            dense[low] = (first + partial * second) * scale
            dense[high] = (second + partial * first) * scale
