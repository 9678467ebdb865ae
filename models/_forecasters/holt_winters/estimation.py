"""The weights with the least squared error: random starts, the best of them polished by quasi-Newton."""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Bools, Floats

from .recursion import WEIGHTS, States, smooth

_POLISHED = 10
_BATCH = 64
"""Runs side by side: enough to fill the processor's vector lanes, and few enough for its cache."""
_STRETCH = np.array([3.0, 12.0, 1.0, 1.0, -4.0])
"""The search sees weight = (exp(k·u) - 1)/(exp(k) - 1), because α and β matter most near 0, and φ near 1."""
_NUDGE, _WEIGHT_NUDGE = 1e-7, 1e-10
_FAILED = 1e3
"""The logarithm of the squared error of a run that overflowed."""


@dataclass(frozen=True, eq=False)
class Criterion:
    """The errors of forecasts that are made `every` so many steps."""

    load: Floats
    start: States
    additive: bool
    every: int

    def log_squares(self, weights: Floats) -> Floats:
        """One value for each row of `weights`."""
        batches = (weights[first : first + _BATCH] for first in range(0, len(weights), _BATCH))
        squares = np.concatenate([self._run(batch, np.empty((0, len(batch)))) for batch in batches])
        return np.where(np.isfinite(squares), np.log(squares + 1e-300), _FAILED)

    def errors(self, weights: Floats) -> Floats:
        """One column for each row of `weights`, with zeros in the gaps."""
        errors = np.empty((len(self.load), len(weights)))
        self._run(weights, errors)
        return errors

    def _run(self, weights: Floats, errors: Floats) -> Floats:
        states = self.start.repeated(len(weights))
        return smooth(self.load, np.ascontiguousarray(weights.T), states, self.additive, self.every, errors)


def estimate(criterion: Criterion, fixed: Floats, starts: int, quick: bool = False) -> Floats:
    """The best weights in [0, 1]^5. `fixed` is NaN for those that are free.

    A `quick` search draws a whole batch of starts at least, which costs little, and polishes only the best.
    """
    free = np.isnan(fixed)
    if not free.any():
        return fixed
    starts, kept = (max(starts, _BATCH), 1) if quick else (starts, _POLISHED)
    drawn = np.where(free, np.random.default_rng(0).random((starts, len(WEIGHTS))), fixed)
    best = drawn[np.argsort(criterion.log_squares(drawn), kind="stable")[:kept]]
    polished = np.array([_polish(criterion, weights, free) for weights in best])
    weights: Floats = polished[criterion.log_squares(polished).argmin()]
    return weights


def _polish(criterion: Criterion, start: Floats, free: Bools) -> Floats:
    from scipy.optimize import minimize

    stretch = _STRETCH[free]
    nudges = _NUDGE * np.eye(len(stretch) + 1)[:, 1:]

    def weights_at(points: Floats) -> Floats:
        weights = np.tile(start, (len(points), 1))
        weights[:, free] = np.expm1(stretch * points) / np.expm1(stretch)
        return weights

    def value_and_gradient(point: Floats) -> tuple[float, Floats]:
        values = criterion.log_squares(weights_at(point + nudges))
        return float(values[0]), (values[1:] - values[0]) / _NUDGE

    first = np.log1p(start[free] * np.expm1(stretch)) / stretch
    found = minimize(value_and_gradient, first, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(first))
    return weights_at(found.x[None]).clip(0, 1).ravel()


def std_errors(criterion: Criterion, weights: Floats, tested: Bools) -> Floats:
    """Gauss-Newton errors of the `tested` weights, and NaN for the others.

    The errors of one forecast of a whole day go together, so there they are clustered by forecast.
    """
    runs = criterion.errors(np.vstack([weights, weights + _WEIGHT_NUDGE * np.eye(len(weights))[tested]]))
    errors, slopes = runs[:, 0], (runs[:, 1:] - runs[:, :1]) / _WEIGHT_NUDGE
    inverse = np.linalg.pinv(slopes.T @ slopes, hermitian=True)
    if criterion.every == 1:
        covariance = inverse * (errors @ errors) / (np.isfinite(criterion.load).sum() - tested.sum())
    else:
        origins = np.arange(len(errors) % criterion.every, len(errors), criterion.every)
        scores = np.add.reduceat(slopes * errors[:, None], origins)
        covariance = inverse @ scores.T @ scores @ inverse
    found = np.full(len(weights), np.nan)
    found[tested] = np.sqrt(np.abs(np.diag(covariance)))
    return found
