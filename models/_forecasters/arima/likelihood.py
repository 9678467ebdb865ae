"""The exact Gaussian likelihood of a stationary ARMA series.

The Kalman filter's covariance changes by a matrix of rank one at each step (Morf, Sidhu and Kailath, 1974), so two
vectors stand in for it. A pass costs n·r steps and n + r numbers, where r is the longest lag of the whole equation.
"""

import math

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats, Ints

from .criterion import ArimaCriterion, Innovations
from .equation import ArimaEquation

_NUDGE = 1e-6


class Likelihood(ArimaCriterion):
    def filter(self, equation: ArimaEquation) -> Innovations:
        ar = equation.whole_ar
        covariances = autocovariances(equation, max(ar.degree, equation.whole_ma.degree + 1))
        centred = self.differenced - equation.mean
        predictions, variances = _predict(centred, covariances, ar.lags, ar.coefficients)
        errors = centred - predictions[: len(centred)]
        predictions[: len(centred)] = centred
        with np.errstate(invalid="ignore", divide="ignore"):
            log_determinant = float(np.log(variances[self.observed]).sum())
            return Innovations(errors, errors / np.sqrt(variances), predictions, log_determinant)

    def terms(self, equation: ArimaEquation) -> Floats:
        # -2·ln L = n·ln(SSE) + ln det, less a constant, so the likelihood is highest where SSE·det^(1/n) is least.
        filtered = self.filter(equation)
        return filtered.residuals * self.observed * math.exp(filtered.log_determinant / (2 * self.observed.sum()))

    def cross_products(self, equation: ArimaEquation, terms: Floats, free: Ints) -> tuple[Floats, Floats]:
        slopes = np.empty((len(free), len(terms)))
        for row, index in zip(slopes, free, strict=True):
            values = equation.values.copy()
            is_mean = equation.structure.lags[index] == 0
            nudge = float(self.differenced.std()) if is_mean else -math.copysign(_NUDGE, values[index])
            values[index] += nudge
            row[:] = (self.terms(ArimaEquation(equation.structure, values)) - terms) / nudge
        return slopes @ slopes.T, slopes @ terms


def autocovariances(equation: ArimaEquation, last: int) -> Floats:
    """At lags 0 to `last`, for errors of variance 1. NaN if the AR side is not stationary."""
    ar, reach = equation.whole_ar, equation.whole_ma.degree
    partials = ar.partial_autocorrelations()
    if not (np.abs(partials) < 1).all():
        return np.full(last + 1, np.nan)
    first = _step_up(partials)
    of_ar = np.concatenate([first, ar.continued(first, np.zeros(last + reach - ar.degree))])
    # Those of the whole are MA(B)·MA(1/B) applied to those of the AR side, at lags from -reach to last + reach.
    values = np.concatenate([of_ar[reach:0:-1], of_ar])
    for _ in range(2):
        for polynomial in equation.ma:
            polynomial.multiply(values)
        values = values[::-1].copy()
    return values[reach : reach + last + 1]


@kernel
def _step_up(partials: Floats) -> Floats:
    """Durbin-Levinson from an autoregression's partial autocorrelations to its first autocovariances."""
    covariances, dense = np.zeros(len(partials) + 1), np.zeros(len(partials))
    variance = 1.0
    for partial in partials:
        variance /= 1 - partial * partial
    covariances[0] = variance
    for order in range(len(partials)):
        partial = partials[order]
        total = partial * variance
        for lag in range(order):
            total += dense[lag] * covariances[order - lag]
        covariances[order + 1] = total
        for low in range((order + 1) // 2):
            high = order - 1 - low
            first, second = dense[low], dense[high]
            dense[low] = first - partial * second
            dense[high] = second - partial * first
        dense[order] = partial
        variance *= 1 - partial * partial
    return covariances


@kernel
def _predict(values: Floats, covariances: Floats, lags: Ints, coefficients: Floats) -> tuple[Floats, Floats]:
    """The one-step predictions, followed by r predictions past the end, and each error's relative variance.

    The state is the next r predictions. It and `change` move on by sliding along a longer array, and the AR side
    supplies the element that enters.
    """
    n, r = len(values), len(covariances) - 1
    predictions, changes, gain, variances = np.zeros(n + r), np.zeros(n + r), np.zeros(r), np.zeros(n)
    for i in range(r):
        gain[i] = changes[i] = covariances[i + 1]
    variance = covariances[0]
    for t in range(n):
        for term in range(len(lags)):
            predictions[t + r] += coefficients[term] * predictions[t + r - lags[term]]
            changes[t + r] += coefficients[term] * changes[t + r - lags[term]]
        surprise, partial = (values[t] - predictions[t]) / variance, changes[t] / variance
        state, change = predictions[t + 1 : t + 1 + r], changes[t + 1 : t + 1 + r]
        for i in range(r):
            old_gain, old_change = gain[i], change[i]
            state[i] += surprise * old_gain
            gain[i] = old_gain - partial * old_change
            change[i] = old_change - partial * old_gain
        variances[t] = variance
        variance *= 1 - partial * partial
    return predictions, variances
