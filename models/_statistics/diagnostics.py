"""Checks of a series or of a model's residuals. NaN marks a gap, and a statistic that has no value."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from beban.models._base.model import Fitted
from beban.models._base.sample import Floats


class ResidualTest(NamedTuple):
    test: str
    lag: int | None
    statistic: float
    p: float


def acf(values: Floats, lags: int) -> Floats:
    """Autocorrelations at 0 to `lags`. A pair with a gap adds nothing, which keeps the sequence positive definite."""
    seen = values[np.isfinite(values)]
    if not seen.size or np.ptp(seen) == 0:
        return np.full(lags + 1, np.nan)
    centred = np.where(np.isfinite(values), values - seen.mean(), 0.0)
    sums = np.fft.irfft(np.abs(np.fft.rfft(centred, 1 << (len(values) + lags).bit_length())) ** 2)[
        : min(lags + 1, len(values))
    ]
    return np.append(sums / sums[0], np.zeros(lags + 1 - len(sums)))


def pacf(values: Floats, lags: int) -> Floats:
    """Partial autocorrelations at 0 to `lags`. They come from the ACF by the Durbin-Levinson recursion."""
    correlations = acf(values, lags)
    if np.isnan(correlations).any():
        return correlations
    partial, terms, variance = np.ones(lags + 1), np.zeros(0), 1.0
    for lag in range(1, lags + 1):
        partial[lag] = (correlations[lag] - terms @ correlations[lag - 1 : 0 : -1]) / variance
        terms = np.append(terms - partial[lag] * terms[::-1], partial[lag])
        variance *= 1 - partial[lag] ** 2
    return partial


def ljung_box(residuals: Floats, lags: Sequence[int], arma_terms: int = 0) -> list[ResidualTest]:
    """Q at each of `lags` that the residuals are long enough for.

    Unlike statsmodels, and as in the SAS output that the studies print, no mean is removed.
    Q(K) has K - `arma_terms` degrees of freedom. With none, p is NaN.
    """
    n = int(np.isfinite(residuals).sum())
    lags = [lag for lag in lags if lag < n]
    if not lags:
        return []
    values = np.where(np.isfinite(residuals), residuals, 0.0)
    sums = np.array([values[lag:] @ values[: len(values) - lag] for lag in range(max(lags) + 1)])
    r = sums[1:] / (sums[0] or np.nan)
    q = n * (n + 2) * np.cumsum(r**2 / (n - np.arange(1, len(r) + 1)))
    return [
        ResidualTest(
            "ljung_box",
            lag,
            float(q[lag - 1]),
            float(special.chdtrc(lag - arma_terms, q[lag - 1])) if lag > arma_terms else math.nan,
        )
        for lag in lags
    ]


def normality(residuals: Floats) -> ResidualTest:
    """Kolmogorov-Smirnov D against a normal law with estimated mean and variance, and so Lilliefors' p-value."""
    values = np.sort(residuals[np.isfinite(residuals)])
    n = len(values)
    if n < 5 or values[0] == values[-1]:
        return ResidualTest("normality", None, math.nan, math.nan)
    above = np.arange(1, n + 1) / n - special.ndtr((values - values.mean()) / values.std(ddof=1))
    d = float(max(above.max(), 1 / n - above.min()))
    # Every daily run comes here, and to import statsmodels' `lilliefors` takes 0.24 s of a run's 4 s. So its formula
    # for p below 0.1 (Dallal and Wilkinson, 1986), where load nearly always is, stands here.
    scaled, m = d * max(n / 100, 1) ** 0.49, min(n, 100)
    x = scaled * math.sqrt(m + 2.78019)
    p = math.exp(-7.01256 * x**2 + 2.99587 * x - 0.122119 + 0.974598 / math.sqrt(m) + 1.67997 / m)
    if p > 0.1:
        from statsmodels.stats.diagnostic import lilliefors

        p = float(lilliefors(values, pvalmethod="table")[1])
    return ResidualTest("normality", None, d, p)


def ifma(actual: Floats, predicted: Floats) -> float:
    """The standard deviation of the errors over that of the readings."""
    seen = np.isfinite(actual - predicted)
    if not seen.any() or np.ptp(actual[seen]) == 0:
        return math.nan
    return float((actual - predicted)[seen].std() / actual[seen].std())


def ifma_grade(value: float) -> str:
    if math.isnan(value):
        return "undefined"
    grades = (("good", 0.35), ("qualified", 0.50), ("just", 0.65))
    return next((grade for grade, limit in grades if value < limit), "unqualified")


def residual_tests(fitted: Fitted, arma_terms: int | None = None) -> list[ResidualTest]:
    """Ljung-Box at SAS's lags, a day and a week, then normality and IFMA. `arma_terms` spares a second summary."""
    sample, residuals = fitted.sample, fitted.residuals()
    lags = sorted({6, 12, 18, 24, 30, 36, 48, sample.per_day, sample.per_week})
    return [
        *ljung_box(residuals, lags, fitted.summary().arma_terms if arma_terms is None else arma_terms),
        normality(residuals),
        ResidualTest("ifma", None, ifma(sample.load, fitted.one_step()), math.nan),
    ]
