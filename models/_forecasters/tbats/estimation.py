"""Estimates for one structure: seed states by regression, and parameters by Marquardt steps that stay stable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from beban.models._base.sample import Bools, Floats
from beban.models._statistics import boxcox

from .stability import Margins, margins
from .structure import TbatsStructure, Values
from .system import Filtered, System, polynomial

_NUDGE = 1e-8
_MOST_STEPS = 40
_MOST_ROUNDS = 8
_CORRECTIONS = 4
_ENOUGH = 0.1
"""A step that lowers n·ln(SSE) by less than this is the last."""
_LEAST_SQUARE = 1e-24
"""Smaller squared errors of relative load are only rounding."""


@dataclass(frozen=True, eq=False)
class Fit:
    """An equation applied to load that was divided by its geometric mean, which takes the Jacobian's place."""

    load: Floats
    power: float | None
    structure: TbatsStructure
    values: Values
    seeds: Floats
    held: frozenset[str] = frozenset()

    @cached_property
    def system(self) -> System:
        return System.of(self.structure, self.values)

    @cached_property
    def transformed(self) -> Floats:
        return boxcox.transform(self.load, self.power)

    @cached_property
    def observed(self) -> Bools:
        return np.isfinite(self.load)

    @cached_property
    def n(self) -> int:
        return int(self.observed.sum())

    @cached_property
    def filtered(self) -> Filtered:
        return self.system.filter(self.transformed, self.seeds)

    @cached_property
    def squares(self) -> float:
        with np.errstate(all="ignore"):
            squares = float(self.filtered.errors @ self.filtered.errors)
        return max(squares, self.n * _LEAST_SQUARE) if math.isfinite(squares) else math.inf

    @property
    def exact(self) -> bool:
        return self.squares <= self.n * _LEAST_SQUARE

    @property
    def deviance(self) -> float:
        return self.n * math.log(self.squares)

    @property
    def terms(self) -> int:
        """Parameters and states, counted as in R, where each short ARMA term has a state."""
        structure = self.structure
        return (self.power is not None) + len(structure.names) + structure.seed_count + sum(structure.arma)

    @property
    def aic(self) -> float:
        return self.deviance + 2 * self.terms

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.structure.names if name not in self.held)

    def moved(self, change: Floats) -> Self:
        """With `change` added to the free parameters."""
        changed = {name: self.values[name] + step for name, step in zip(self.free, change.tolist(), strict=True)}
        return replace(self, values={**self.values, **changed})

    def slopes(self) -> Floats:
        """A row for each free parameter: the errors' derivatives. The ARMA rows leave out what passes through gaps."""
        errors, rows = self.filtered.errors, {}
        for name in set(self.structure.smoothing) - self.held:
            nudged = System.of(self.structure, {**self.values, name: self.values[name] + _NUDGE})
            rows[name] = (nudged.filter(self.transformed, self.seeds).errors - errors) / _NUDGE
        for factor in self.structure.factors:
            divided = polynomial(factor, self.values).divide(-errors)
            for term, name in enumerate(factor.names, 1):
                rows[name] = np.concatenate([np.zeros(term * factor.spacing), divided])[: len(errors)] * self.observed
        return np.array([rows[name] for name in self.free]).reshape(-1, len(errors))


def inverse_of(products: Floats) -> Floats:
    """Of a matrix of cross products. A term that the readings cannot tell from the others gets a huge entry."""
    scale = np.sqrt(np.where(np.diag(products) > 0, np.diag(products), 1.0))
    scales = np.outer(scale, scale)
    inverse: Floats = np.linalg.inv(products / scales + 1e-11 * np.eye(len(scale))) / scales
    return inverse


def regress_seeds(fit: Fit, powers: Sequence[float | None]) -> tuple[Fit, Floats]:
    """The best of `powers` by AIC with its best seeds, and the inverse of the regression's X'X.

    The errors are linear in the seeds, so without gaps this is exact. With gaps it is a step towards the best seeds.
    """
    fits = [fit if power == fit.power else replace(fit, power=power, seeds=_carried(fit, power)) for power in powers]
    errors = np.column_stack([each.filtered.errors for each in fits])
    products, moments = np.zeros((len(fit.seeds), len(fit.seeds))), np.zeros((len(fit.seeds), len(fits)))
    for rows, effects in fit.system.seed_effects(len(fit.load)):
        products += effects.T @ effects
        moments += effects.T @ errors[rows]
    inverse = inverse_of(products)
    steps = zip(fits, (inverse @ moments).T, strict=True)
    return min([*(replace(each, seeds=each.seeds + step) for each, step in steps), *fits], key=by_aic), inverse


def by_aic(fit: Fit) -> float:
    return fit.aic


def _carried(fit: Fit, power: float | None) -> Floats:
    """Near 1, every Box-Cox transform is the load less 1."""
    seeds = fit.seeds.copy()
    seeds[0] += (power is None) - (fit.power is None)
    return seeds


def estimate(fit: Fit, powers: Sequence[float | None]) -> Fit:
    """Improve in turn the parameters, and the seeds with λ."""
    for _ in range(_MOST_ROUNDS):
        tuned = tune(fit)
        fit = regress_seeds(tuned, powers)[0]
        if tuned.deviance - fit.deviance < max(1.0, 1e-3 * fit.n):
            break
    return fit


def tune(fit: Fit) -> Fit:
    """Minimise the squared errors over the free parameters, from a stable start, with the seeds as they are."""
    if not fit.free or fit.exact or fit.squares == math.inf:
        return fit
    limits, damping = margins(fit.structure, fit.values, fit.free), 1e-4
    for _ in range(_MOST_STEPS):
        slopes = fit.slopes()
        curvature, gradient = slopes @ slopes.T / fit.squares, slopes @ fit.filtered.errors / fit.squares
        diagonal = np.diag(np.maximum(np.diag(curvature), 1e-6))
        while True:
            metric = curvature + damping * diagonal
            step = _constrained_step(metric, gradient, limits)
            promised = -fit.n * float(step @ (2 * gradient + curvature @ step))
            if not promised > _ENOUGH / 10 or damping > 1e6:
                return fit
            trial, trial_limits = stabilised(fit.moved(step), metric)
            if trial_limits.stable and (gain := fit.deviance - trial.deviance) > 0:
                break
            damping = max(10 * damping, 1e-5)
        fit, limits = trial, trial_limits
        damping *= 0.2 if gain > promised / 2 else 2.0
        if gain < _ENOUGH * max(1.0, fit.n / 2000):
            break
    return fit


def stabilised(fit: Fit, metric: Floats) -> tuple[Fit, Margins]:
    """The edge of the stable region is curved, so a step along it ends outside. Take the shortest way back."""
    limits = margins(fit.structure, fit.values, fit.free)
    for _ in range(_CORRECTIONS):
        if limits.stable:
            break
        fit = fit.moved(_constrained_step(metric, np.zeros(len(metric)), limits))
        limits = margins(fit.structure, fit.values, fit.free)
    return fit, limits


def _constrained_step(metric: Floats, gradient: Floats, limits: Margins) -> Floats:
    """Minimise x'·metric·x/2 + gradient'·x where rates·x ≤ room, as Lawson and Hanson's least-distance problem."""
    from scipy.optimize import nnls

    if not np.isfinite(metric).all():
        return np.zeros(len(gradient))
    scale = np.sqrt(np.diag(metric))
    root = np.linalg.inv(np.linalg.cholesky(metric / np.outer(scale, scale) + 1e-12 * np.eye(len(scale)))) / scale
    newton: Floats = -root.T @ (root @ gradient)
    normals = limits.rates @ root.T
    lengths = np.linalg.norm(normals, axis=1)
    excess, movable = limits.rates @ newton - limits.room, lengths > 1e-30
    if not (excess[movable] > 0).any():
        return newton
    columns = np.column_stack([-normals, excess])[movable].T / lengths[movable]
    target = np.eye(len(columns))[-1]
    missed = columns @ nnls(columns, target, maxiter=100 * columns.shape[1])[0] - target
    if missed[-1] > -1e-12:
        return np.zeros(len(gradient))
    step: Floats = newton - root.T @ missed[:-1] / missed[-1]
    return step
