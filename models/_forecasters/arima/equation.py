"""An ARIMA structure with values for its coefficients: AR(B)·(w - μ) = MA(B)·e, where w is the differenced series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beban.models._base.sample import Floats

from .orders import Lags, Structure
from .polynomial import Polynomial, impulse


def difference(values: Floats, lags: Lags) -> Floats:
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


@dataclass(frozen=True, eq=False)
class ArimaEquation:
    structure: Structure
    values: Floats

    @property
    def mean(self) -> float:
        return float(self.values[0]) if self.structure.constant else 0.0

    @cached_property
    def polynomials(self) -> tuple[Polynomial, ...]:
        lags = np.array(self.structure.lags, dtype=np.int64)
        return tuple(Polynomial(lags[part], self.values[part]) for part in self.structure.parts)

    @property
    def ma(self) -> tuple[Polynomial, ...]:
        return self.polynomials[: len(self.structure.ma)]

    @property
    def ar(self) -> tuple[Polynomial, ...]:
        return self.polynomials[len(self.structure.ma) :]

    @cached_property
    def whole_ma(self) -> Polynomial:
        return Polynomial.product(self.ma)

    @cached_property
    def whole_ar(self) -> Polynomial:
        return Polynomial.product(self.ar)

    @cached_property
    def whole_difference(self) -> Polynomial:
        return Polynomial.product([Polynomial.difference(lag) for lag in self.structure.differences])

    def whiten(self, values: Floats) -> Floats:
        """Apply AR(B)/MA(B) in place, one sparse factor after another."""
        for polynomial in self.ar:
            polynomial.multiply(values)
        for polynomial in self.ma:
            polynomial.divide(values)
        return values

    def psi_weights(self, steps: int) -> Floats:
        """How one unit of error moves the undifferenced series, from its own step on."""
        return self.whole_difference.divide(self.whole_ar.divide(self.whole_ma.multiply(impulse(steps))))
