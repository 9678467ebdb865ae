"""Estimating the coefficients of one structure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints
from beban.models._base.summary import Coefficient, least_squares_criteria, t_tests
from beban.models.errors import InputError, ModelError, ShortHistoryError

from .criterion import ArimaCriterion
from .equation import ArimaEquation, difference
from .least_squares import LeastSquares
from .likelihood import Likelihood
from .marquardt import Optimum, minimise
from .orders import Structure
from .preparation import Prepared

Method = Literal["cls", "ml"]
Fixed = tuple[float | None, ...] | Mapping[str, float]

_TOLERANCE = {"cls": 1e-9, "ml": 1e-8}
_MOST_COEFFICIENTS = 1000
_SPARE_RESIDUALS = 3
_NEAR_BOUNDARY = 0.9999


@dataclass(frozen=True, eq=False)
class Estimates:
    equation: ArimaEquation
    method: Method
    coefficients: tuple[Coefficient, ...]
    n: int
    variance: float
    log_likelihood: float
    aic: float
    sbc: float
    notes: tuple[str, ...]


def criterion_for(prepared: Prepared, structure: Structure, method: Method) -> ArimaCriterion:
    differenced = difference(prepared.values, structure.differences)
    return (Likelihood if method == "ml" else LeastSquares)(
        differenced, prepared.observed[sum(structure.differences) :]
    )


def held_values(structure: Structure, fixed: Fixed) -> Floats:
    """The value at which each coefficient is held, and NaN for those to be estimated."""
    names = structure.names
    listing = f"this model's coefficients are {' '.join(names) or 'none'}"
    if isinstance(fixed, Mapping):
        by_name = {name.upper(): value for name, value in fixed.items()}
        if unknown := [name for name in by_name if name not in names]:
            raise InputError(f"fixed names {unknown[0]}, but {listing}")
        fixed = tuple(by_name.get(name) for name in names)
    if fixed and len(fixed) != len(names):
        raise InputError(f"fixed lists {len(fixed)} values, but {listing}; write none for one to be estimated")
    return np.array(fixed or [None] * len(names), dtype=np.float64)


def estimate(
    prepared: Prepared,
    structure: Structure,
    method: Method = "cls",
    fixed: Fixed = (),
    start: Floats | None = None,
    tolerance: float | None = None,
) -> Estimates:
    """Least squares from `start`, or from two starts of its own. The exact likelihood goes on from there."""
    _check_size(prepared.observed, structure)
    held = held_values(structure, fixed)
    free = np.flatnonzero(np.isnan(held)).astype(np.int64)
    criterion = criterion_for(prepared, structure, "cls")
    if start is not None and not all(each.is_stable() for each in ArimaEquation(structure, start).polynomials):
        start = None
    values = np.nan_to_num(held) if start is None else np.where(np.isnan(held), start, held)
    if structure.constant and start is None and np.isnan(held[0]):
        values[0] = criterion.differenced.mean()
    first = ArimaEquation(structure, values)

    if np.abs(criterion.differenced - first.mean).max() <= 1e-12 * np.abs(prepared.transformed).max():
        return _without_error(first, method, int(criterion.observed.sum()))
    _check_start(first, held, method)
    with np.errstate(over="ignore", invalid="ignore"):
        starts = [first, *(_ar_first(criterion, first, free) if start is None else [])]
        optima = [minimise(criterion, each, free, tolerance or _TOLERANCE["cls"]) for each in starts]
        optimum = min(optima, key=lambda each: each.squares)
        if method == "ml":
            criterion = criterion_for(prepared, structure, method)
            optimum = minimise(criterion, _inside(optimum.equation, free), free, _TOLERANCE["ml"])
    if not math.isfinite(optimum.squares):
        raise ModelError("the residuals overflow: the fixed coefficients or the readings are far too large")
    return _estimates(criterion, optimum, method, held)


def _check_size(observed: Bools, structure: Structure) -> None:
    if len(structure.names) > _MOST_COEFFICIENTS:
        raise InputError(f"this model has {len(structure.names)} coefficients, and the most is {_MOST_COEFFICIENTS}")
    lost, longest = sum(structure.differences), max(structure.lags, default=0)
    needed = lost + max(longest, len(structure.names)) + _SPARE_RESIDUALS
    readings = int(observed.sum())
    if len(observed) < needed or observed[lost:].sum() < len(structure.names) + _SPARE_RESIDUALS:
        raise ShortHistoryError(
            f"this model needs at least {needed} readings, since differencing takes {lost} and its longest lag is "
            f"{longest}, but there are {readings}; give more history or drop the longest period"
        )


def _check_start(start: ArimaEquation, held: Floats, method: Method) -> None:
    for part, polynomial in zip(start.structure.parts, start.polynomials, strict=True):
        if polynomial.is_stable(1 - 1e-12):
            continue
        if np.isnan(held[part]).any():
            raise ModelError(f"the fixed values make {polynomial} unstable, so its other terms cannot be estimated")
        if method == "ml" and polynomial in start.ar:
            raise ModelError(f"the exact likelihood needs a stationary model, and {polynomial} is not; use method=cls")


def _ar_first(criterion: ArimaCriterion, start: ArimaEquation, free: Ints) -> list[ArimaEquation]:
    """A second start, the best pure autoregression: at zero an AR and an MA term of one lag cancel each other."""
    structure = start.structure
    if not (structure.ar and structure.ma):
        return []
    ar = free[free >= structure.parts[len(structure.ma)].start]
    return [minimise(criterion, start, ar, 1e-4).equation] if 0 < len(ar) < len(free) else []


def _inside(equation: ArimaEquation, free: Ints) -> ArimaEquation:
    """Draw the roots back from the unit circle, where the likelihood of an MA term is flat whatever the readings."""
    values = equation.values.copy()
    for part, polynomial in zip(equation.structure.parts, equation.polynomials, strict=True):
        if not polynomial.is_stable(0.99) and np.isin(np.arange(part.start, part.stop), free).all():
            values[part] = polynomial.scaled(0.99 ** (1 / polynomial.degree)).coefficients
    return ArimaEquation(equation.structure, values)


def _without_error(equation: ArimaEquation, method: Method, n: int) -> Estimates:
    coefficients = tuple(map(Coefficient, equation.structure.names, equation.values.tolist()))
    note = "the load is constant or repeats exactly, so there is nothing to estimate and the limits have no width"
    return Estimates(equation, method, coefficients, n, 0.0, math.inf, -math.inf, -math.inf, (note,))


def _estimates(criterion: ArimaCriterion, optimum: Optimum, method: Method, held: Floats) -> Estimates:
    equation = optimum.equation
    # A coefficient held at another program's estimate still counts, so that the criteria agree with that program's.
    n, k = int(criterion.observed.sum()), int((held != 0).sum())
    variance, aic, sbc = least_squares_criteria(optimum.squares, n, k)
    if method == "ml":
        variance *= math.exp(-criterion.filter(equation).log_determinant / n)
    std_errors = np.full(len(held), np.nan)
    std_errors[np.isnan(held)] = optimum.std_errors(n - k)
    coefficients = t_tests(equation.structure.names, equation.values, std_errors, n - k)
    notes = [
        f"{'AR' if polynomial in equation.ar else 'MA'} factor {polynomial} is on or beyond the boundary of "
        + ("stationarity: the load may need another difference" if polynomial in equation.ar else "invertibility")
        for polynomial in equation.polynomials
        if not polynomial.is_stable(_NEAR_BOUNDARY)
    ]
    if not optimum.converged:
        notes.append("the estimates did not converge: the model may have terms that cancel each other")
    return Estimates(equation, method, coefficients, n, variance, k - aic / 2, aic, sbc, tuple(notes))
