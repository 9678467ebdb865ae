"""Scores of forecasts and bands. Percentages are in %. Steps with NaN are left out; with none left, a score is NaN."""

import math

import numpy as np
from scipy import special

from beban.models._base.sample import Floats


def _mean(values: Floats) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if values.size else math.nan


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom == 0, np.nan, bottom)


def mape(actual: Floats, forecast: Floats) -> float:
    """A reading of zero has no percentage error and is left out."""
    return 100 * _mean(np.abs(_ratio(actual - forecast, actual)))


def smape(actual: Floats, forecast: Floats) -> float:
    """From 0 to 200."""
    return 200 * _mean(_ratio(np.abs(actual - forecast), np.abs(actual) + np.abs(forecast)))


def mse(actual: Floats, forecast: Floats) -> float:
    return _mean((actual - forecast) ** 2)


def rmse(actual: Floats, forecast: Floats) -> float:
    return math.sqrt(mse(actual, forecast))


def mae(actual: Floats, forecast: Floats) -> float:
    return _mean(np.abs(actual - forecast))


def mase(actual: Floats, forecast: Floats, scale: float) -> float:
    """`scale` is the naive forecast's mean absolute error over the history."""
    return mae(actual, forecast) / scale if scale > 0 else math.nan


def coverage(actual: Floats, lower: Floats, upper: Floats) -> float:
    """The percentage of readings inside the band, its edges included."""
    return 100 * _mean(np.where(np.isnan(actual + lower + upper), np.nan, (lower <= actual) & (actual <= upper)))


def mean_width(lower: Floats, upper: Floats) -> float:
    return _mean(upper - lower)


def pinball(actual: Floats, quantile: Floats, probability: float) -> float:
    """The loss of a forecast that the share `probability` of readings should stay below."""
    errors = actual - quantile
    return _mean(np.maximum(probability * errors, (probability - 1) * errors))


def diebold_mariano(first: Floats, second: Floats, horizon: int = 1) -> tuple[float, float]:
    """The statistic and two-sided p-value for equal mean daily loss. It is negative if `first` is the better.

    The variance is Newey-West's, over n^(1/3) days or the `horizon` days that forecasts overlap if that is more.
    The statistic has the small-sample correction of Harvey, Leybourne and Newbold (1997), and a t distribution.
    """
    difference = (first - second)[np.isfinite(first - second)]
    n = len(difference)
    if n <= max(horizon, 2) or np.ptp(difference) == 0:
        return math.nan, math.nan
    centred, width = difference - difference.mean(), max(horizon, math.ceil(n ** (1 / 3)))
    cross = sum((1 - lag / width) * (centred[lag:] @ centred[:-lag]) for lag in range(1, width))
    variance = (centred @ centred + 2 * cross) / n**2
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = float(difference.mean() * math.sqrt(correction / variance))
    return statistic, float(2 * special.stdtr(n - 1, -abs(statistic)))
