"""The TBATS recursions. The matrix F is never formed, so a step costs one rotation for each harmonic.

y(t) = l(t-1) + φ·b(t-1) + Σ s(t-1) + d(t)         d is an ARMA process in the one-step errors e
l(t) = l(t-1) + φ·b(t-1) + α·d(t)
b(t) = φ·b(t-1) + β·d(t)
s(t) =   s(t-1)·cos ω + s*(t-1)·sin ω + γ1·d(t)
s*(t) = -s(t-1)·sin ω + s*(t-1)·cos ω + γ2·d(t)
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from beban.models._base.sample import Floats, Ints
from beban.models._forecasters.arima.polynomial import Polynomial, impulse

from .compiled import summing_kernel
from .structure import ArmaFactor, TbatsStructure, Values

_ROWS = 1024
"""The seed regression is summed in blocks of this many readings, so its memory does not grow with the sample."""


class Filtered(NamedTuple):
    expected: Floats
    """Level, slope and seasons together, before the ARMA part."""
    disturbances: Floats
    errors: Floats

    @property
    def completed(self) -> Floats:
        """The values, with the prediction in the place of each gap."""
        return self.expected + self.disturbances


class Smoothing(NamedTuple):
    alpha: float
    beta: float
    damping: float
    pairs: Floats
    """Rows of cos ω, sin ω, γ1 and γ2."""


def polynomial(factor: ArmaFactor, values: Values) -> Polynomial:
    lags = factor.spacing * np.arange(1, len(factor.names) + 1)
    return Polynomial(lags, -factor.sign * np.array([values[name] for name in factor.names]))


class System(NamedTuple):
    smoothing: Smoothing
    ar: Polynomial
    ma: Polynomial

    @classmethod
    def of(cls, structure: TbatsStructure, values: Values) -> "System":
        gammas = np.array([[values[name] for name in season.weights] for season in structure.seasons]).reshape(-1, 2)
        pairs = np.vstack([np.cos(structure.angles), np.sin(structure.angles), gammas[structure.owners].T])
        beta, damping = (values["beta"], values["damping"]) if structure.trend else (0.0, 0.0)
        ar, ma = (
            Polynomial.product([polynomial(factor, values) for factor in structure.factors if factor.is_ar == side])
            for side in (True, False)
        )
        return cls(Smoothing(float(values["alpha"]), float(beta), float(damping), np.ascontiguousarray(pairs)), ar, ma)

    def filter(self, values: Floats, seeds: Floats, shocks: Floats | None = None) -> Filtered:
        """Where a value is NaN, the error is the shock, or zero. So forecasting is filtering a gap."""
        errors = np.zeros(len(values)) if shocks is None else shocks.copy()
        found = Filtered(np.empty(len(values)), np.empty(len(values)), errors)
        ar, ma = self.ar, self.ma
        _filter(values, self.smoothing, ar.lags, ar.coefficients, ma.lags, ma.coefficients, seeds.copy(), found)
        return found

    def psi_weights(self, steps: int) -> Floats:
        """What one error of 1 adds to its own value and to those after it."""
        seeds = np.zeros(2 + 2 * self.smoothing.pairs.shape[1])
        return self.filter(np.full(steps, np.nan), seeds, impulse(steps)).completed

    def seed_effects(self, count: int) -> Iterable[tuple[slice, Floats]]:
        """In blocks of rows: by how much a unit of each seed state lowers each error, if there is no gap."""
        whitening = self.ma.divide(self.ar.multiply(impulse(count)))
        row = np.zeros(2 + 2 * self.smoothing.pairs.shape[1])
        for first in range(0, count, _ROWS):
            rows = slice(first, first + _ROWS)
            yield rows, _seed_effects(self.smoothing, whitening[rows], row)


@summing_kernel
def _filter(
    values: Floats,
    smoothing: Smoothing,
    ar_lags: Ints,
    ar: Floats,
    ma_lags: Ints,
    ma: Floats,
    state: Floats,
    found: Filtered,
) -> None:
    alpha, beta, damping, pairs = smoothing
    cos, sin, gamma1, gamma2 = pairs[0], pairs[1], pairs[2], pairs[3]
    expected, disturbances, errors = found
    level, slope, s, star = state[0], state[1], state[2 : 2 + len(cos)], state[2 + len(cos) :]
    seasonal = s.sum()
    for t in range(len(values)):
        carried = 0.0
        for term in range(len(ar)):
            if ar_lags[term] <= t:
                carried += ar[term] * disturbances[t - ar_lags[term]]
        for term in range(len(ma)):
            if ma_lags[term] <= t:
                carried -= ma[term] * errors[t - ma_lags[term]]
        expected[t] = level + damping * slope + seasonal
        if np.isnan(values[t]):
            d = carried + errors[t]
        else:
            d = values[t] - expected[t]
            errors[t] = d - carried
        disturbances[t] = d
        level, slope, seasonal = level + damping * slope + alpha * d, damping * slope + beta * d, 0.0
        for j in range(len(cos)):
            turned = s[j] * cos[j] + star[j] * sin[j] + gamma1[j] * d
            star[j] = star[j] * cos[j] - s[j] * sin[j] + gamma2[j] * d
            s[j] = turned
            seasonal += turned


@summing_kernel
def _seed_effects(smoothing: Smoothing, whitening: Floats, row: Floats) -> Floats:
    """r(t) = r(t-1)·(F - g·w') + h(t)·w', where h is the impulse response of AR(B)/MA(B). `row` is moved on."""
    alpha, beta, damping, pairs = smoothing
    cos, sin, gamma1, gamma2 = pairs[0], pairs[1], pairs[2], pairs[3]
    s, star = row[2 : 2 + len(cos)], row[2 + len(cos) :]
    effects = np.empty((len(whitening), len(row)))
    for t in range(len(whitening)):
        fed = whitening[t] - alpha * row[0] - beta * row[1]
        for j in range(len(cos)):
            fed -= gamma1[j] * s[j] + gamma2[j] * star[j]
        row[0], row[1] = row[0] + fed, damping * (row[0] + row[1] + fed)
        for j in range(len(cos)):
            s[j], star[j] = s[j] * cos[j] - star[j] * sin[j] + fed, s[j] * sin[j] + star[j] * cos[j]
        for place in range(len(row)):
            # An effect that has died away would become a subnormal number, on which arithmetic is very slow.
            effects[t, place] = row[place] = row[place] if abs(row[place]) > 1e-100 else 0.0
    return effects
