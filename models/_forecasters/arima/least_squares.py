"""Conditional least squares: values and errors before the sample are zero."""

import numpy as np

from beban.models._base.sample import Floats, Ints

from .criterion import ArimaCriterion, Innovations
from .equation import ArimaEquation

_BLOCK = 4096
"""Rows of the Jacobian held at once. It stays in the cache, so time and memory grow no faster than the sample."""


class LeastSquares(ArimaCriterion):
    def filter(self, equation: ArimaEquation) -> Innovations:
        centred = self.differenced - equation.mean
        errors = equation.whiten(centred.copy())
        reach = equation.whole_ma.degree
        recent = errors[max(len(errors) - reach, 0) :]
        carried = equation.whole_ma.multiply(np.concatenate([recent, np.zeros(reach)]))[len(recent) :]
        return Innovations(errors, errors, equation.whole_ar.divide(np.concatenate([centred, carried]), len(centred)))

    def terms(self, equation: ArimaEquation) -> Floats:
        errors = equation.whiten(self.differenced - equation.mean)
        errors *= self.observed
        return errors

    def cross_products(self, equation: ArimaEquation, terms: Floats, free: Ints) -> tuple[Floats, Floats]:
        # With a zero past the filters commute, so ∂e/∂c is ±B^lag·e over c's own polynomial: one pass for each.
        n, lags, complete = len(terms), equation.structure.lags, self.observed.all()
        errors = terms if complete else equation.whiten(self.differenced - equation.mean)
        slopes = [equation.whiten(np.full(n, -1.0))] if equation.structure.constant else []
        for sign, side in ((1.0, equation.ma), (-1.0, equation.ar)):
            for polynomial in side:
                slopes += [polynomial.divide(sign * errors)] * len(polynomial.lags)

        products = np.zeros((len(free) + 1, len(free) + 1))
        space = np.empty((len(free) + 1, min(n, _BLOCK)))
        for start in range(0, n, _BLOCK):
            end = min(start + _BLOCK, n)
            block = space[:, : end - start]
            for row, index in zip(block, free.tolist(), strict=False):
                shifted = slopes[index][max(start - lags[index], 0) : max(end - lags[index], 0)]
                row[: len(row) - len(shifted)] = 0.0
                row[len(row) - len(shifted) :] = shifted
            block[-1] = terms[start:end]
            if not complete:
                block *= self.observed[start:end]
            products += block @ block.T
        return products[:-1, :-1], products[:-1, -1]
