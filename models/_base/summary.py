"""A fitted model's estimates, in the form that a statistician expects."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .sample import Floats

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Coefficient:
    """One term of the fitted equation. A term that was held fixed has NaN for its error and test."""

    name: str
    estimate: float
    std_error: float = math.nan
    t: float = math.nan
    p: float = math.nan


@dataclass(frozen=True)
class Summary:
    """`description` is the structure that was fitted, after any automatic choice, and `n` counts residuals."""

    description: str
    n: int = 0
    variance: float = math.nan
    aic: float = math.nan
    sbc: float = math.nan
    coefficients: tuple[Coefficient, ...] = ()
    arma_terms: int = 0
    """The degrees of freedom that the Ljung-Box test loses."""
    details: Mapping[str, Cell] = field(default_factory=dict)
    tables: Mapping[str, Sequence[Mapping[str, Cell]]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What the user must be told: a gap that was bridged, an estimate on a boundary, a fallback."""


def t_tests(names: Sequence[str], estimates: Floats, std_errors: Floats, freedom: int) -> tuple[Coefficient, ...]:
    """Coefficients with two-sided t tests against zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        t = estimates / std_errors
    p = 2 * special.stdtr(freedom, -np.abs(t))
    rows = zip(names, estimates.tolist(), std_errors.tolist(), t.tolist(), p.tolist(), strict=True)
    return tuple(Coefficient(*row) for row in rows)


def least_squares_criteria(sse: float, n: int, k: int) -> tuple[float, float, float]:
    """Variance, AIC and SBC of `n` Gaussian residuals and `k` coefficients, as SAS defines them."""
    deviance = n * math.log(2 * math.pi * sse / n) + n if sse > 0 else -math.inf
    return sse / max(n - k, 1), deviance + 2 * k, deviance + k * math.log(max(n, 1))
