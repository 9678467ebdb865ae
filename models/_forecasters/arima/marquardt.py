"""Marquardt's method, kept inside the stationary and invertible region.

SciPy's solvers take only box bounds, and want the whole Jacobian in memory.
"""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats, Ints

from .criterion import ArimaCriterion
from .equation import ArimaEquation

_MOST_ITERATIONS = 300
_NEAR = 1e-2
"""Once a step gains less than this share, the gradient's change is a fair guide to the curvature."""
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-10, 1e-2, 1e10


@dataclass(frozen=True, eq=False)
class Optimum:
    equation: ArimaEquation
    squares: float
    curvature: Floats
    """J'J of the free coefficients."""
    converged: bool = True

    def std_errors(self, freedom: int) -> Floats:
        """Of the free coefficients. One that the readings cannot tell from the others gets a huge error."""
        scale = _scale(self.curvature)
        ridge = 1e-12 * np.eye(len(scale))
        inverse = np.linalg.inv(self.curvature / np.outer(scale, scale) + ridge)
        errors: Floats = np.sqrt(np.abs(np.diag(inverse)) * self.squares / freedom) / scale
        return errors


def minimise(criterion: ArimaCriterion, start: ArimaEquation, free: Ints, tolerance: float) -> Optimum:
    """Move the `free` coefficients until a step lowers the sum of squares by less than the share `tolerance`."""
    equation, terms = start, criterion.terms(start)
    squares, damping, near, settled = float(terms @ terms), _FIRST_DAMPING, False, False
    if not len(free) or not 0 < squares < np.inf:
        return Optimum(equation, squares, np.zeros((len(free), len(free))))
    step, gradient, missed = np.zeros(len(free)), np.zeros(len(free)), np.zeros((len(free), len(free)))
    for _ in range(_MOST_ITERATIONS):
        before, (curvature, gradient) = gradient, criterion.cross_products(equation, terms, free)
        if settled or not np.isfinite(curvature).all():
            return Optimum(equation, squares, curvature, settled)
        missed = _missed_curvature(missed, curvature, step, gradient - before) if near else 0 * missed
        hessian = curvature + missed
        while True:
            trial = _step(equation, free, hessian, gradient, damping)
            step = (trial.values - equation.values)[free]
            promised = -float(step @ (2 * gradient + hessian @ step))
            if promised <= 0.01 * tolerance * squares or damping > _MOST_DAMPING:
                return Optimum(equation, squares, curvature)
            terms = criterion.terms(trial)
            gain = squares - float(terms @ terms)
            if gain > 0:
                break
            damping = max(8 * damping, 1e-6)
        # Nielsen's rule: trust the linear model more, the better it foretold the gain.
        damping = max(damping * max(0.1, 1 - (2 * min(gain / promised, 1) - 1) ** 3), _LEAST_DAMPING)
        near, settled = gain < _NEAR * squares, max(gain, promised) < tolerance * squares
        equation, squares = trial, squares - gain
    return Optimum(equation, squares, curvature, settled)


def _missed_curvature(missed: Floats, curvature: Floats, step: Floats, gradient_change: Floats) -> Floats:
    """A BFGS update of what J'J lacks of the Hessian. Without it, a model that fits badly converges only slowly."""
    scale = _scale(curvature)
    if np.linalg.eigvalsh((curvature + missed) / np.outer(scale, scale))[0] <= 0:
        missed = np.zeros_like(missed)
    expected = (curvature + missed) @ step
    if min(step @ gradient_change, step @ expected) <= 0:
        return np.zeros_like(missed)
    seen = np.outer(gradient_change, gradient_change) / (step @ gradient_change)
    updated: Floats = missed + seen - np.outer(expected, expected) / (step @ expected)
    return updated


def _scale(curvature: Floats) -> Floats:
    diagonal = np.diag(curvature)
    return np.sqrt(np.where(diagonal > 0, diagonal, 1.0))


def _step(equation: ArimaEquation, free: Ints, curvature: Floats, gradient: Floats, damping: float) -> ArimaEquation:
    """A damped step. A polynomial that would leave the region is damped more, so that the others can still move."""
    structure, scale = equation.structure, _scale(curvature)
    correlations = curvature / np.outer(scale, scale)
    dampings = np.full(len(equation.values), damping)
    while True:
        change = np.zeros(len(dampings))
        change[free] = np.linalg.solve(correlations + np.diag(dampings[free]), -gradient / scale) / scale
        change[dampings > _MOST_DAMPING] = 0.0
        trial = ArimaEquation(structure, equation.values + change)
        parts = zip(structure.parts, trial.polynomials, strict=True)
        outside = [part for part, polynomial in parts if change[part].any() and not polynomial.is_stable()]
        if not outside:
            return trial
        for part in outside:
            dampings[part] = np.maximum(4 * dampings[part], 1e-5)
