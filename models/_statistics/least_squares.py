"""What the two regressions share: names for their terms, singular normal equations, and the analysis of variance."""

import math

import numpy as np
from scipy import special

from beban.models._base.sample import Bools, Floats
from beban.models._base.summary import Cell

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ALIASED = 1e-9


def times_of_day(per_day: int) -> list[str]:
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 24 * 60, 24 * 60 // per_day)]


def independent_columns(gram: Floats) -> Bools:
    """Which columns of X, given X'X, are no combination of the columns before them."""
    rest = gram.copy()
    kept = np.zeros(len(gram), dtype=bool)
    for column in range(len(gram)):
        if rest[column, column] > _ALIASED * gram[column, column] > 0:
            kept[column] = True
            row = rest[column, column:]
            rest[column:, column:] -= np.outer(row, row / row[0])
    return kept


def f_test(explained: float, terms: float, sse: float, freedom: float) -> tuple[float, float]:
    """F and its p-value for `terms` that take `explained` off the sum of squares and leave `sse`."""
    if min(terms, freedom, sse) <= 0:
        return math.nan, math.nan
    f = max(explained, 0) / terms / (sse / freedom)
    return f, float(special.fdtrc(terms, freedom, f))


def anova(total: float, sse: float, n: int, k: float) -> list[dict[str, Cell]]:
    """The table for `n` cases and `k` coefficients, one of them an intercept. `total` is about the mean."""

    def row(source: str, freedom: float, squares: float, f: Cell = None, p: Cell = None) -> dict[str, Cell]:
        mean = squares / freedom if freedom > 0 else math.nan
        return {"source": source, "df": freedom, "sum_of_squares": squares, "mean_square": mean, "f": f, "p": p}

    return [
        row("regression", k - 1, total - sse, *f_test(total - sse, k - 1, sse, n - k)),
        row("residual", n - k, sse),
        row("total", n - 1, total),
    ]


def determination(total: float, sse: float, n: int, k: float) -> dict[str, Cell]:
    """R, R² and adjusted R². NaN if the load never varies."""
    r2 = 1 - sse / total if total > 0 else math.nan
    adjusted = 1 - (1 - r2) * (n - 1) / (n - k) if n > k else math.nan
    return {"r": math.sqrt(r2) if r2 >= 0 else math.nan, "r_squared": r2, "adjusted_r_squared": adjusted}
