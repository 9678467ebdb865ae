"""Long memory: the fractional difference, its estimate by GPH, and the Hurst exponent."""

import math
from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats

from .polynomial import convolve

FEWEST_READINGS = 32
_SMALLEST_BLOCK = 8


@dataclass(frozen=True)
class Gph:
    d: float
    asymptotic_error: float
    regression_error: float


def fractional_difference(values: Floats, d: float) -> Floats:
    """(1-B)^d with the past taken as zero, so that -d undoes it exactly."""
    lags = np.arange(1, len(values))
    return convolve(values, np.cumprod(np.concatenate([[1.0], (lags - 1 - d) / lags])))


def gph(values: Floats) -> Gph:
    """Geweke and Porter-Hudak: regress the log periodogram on -ln(4·sin²(ω/2)) at the first √n frequencies."""
    n = len(values)
    harmonics = np.arange(1, math.isqrt(n) + 1)
    periodogram = np.abs(np.fft.rfft(values - values.mean())[harmonics]) ** 2
    # An exactly periodic series has nothing but rounding error between its harmonics.
    present = periodogram > 1e-22 * n * (values @ values)
    if present.sum() < 3:
        return Gph(math.nan, math.nan, math.nan)
    x, y = -np.log(4 * np.sin(np.pi * harmonics[present] / n) ** 2), np.log(periodogram[present])
    x, y = x - x.mean(), y - y.mean()
    spread = float(x @ x)
    d = float(x @ y) / spread
    # The published regression error divides by m - 1, where a textbook has m - 2.
    variance = float(np.sum((y - d * x) ** 2)) / (len(x) - 1)
    return Gph(d, math.pi / math.sqrt(6 * spread), math.sqrt(variance / spread))


def hurst(values: Floats) -> float:
    """The slope of the log mean rescaled range on the log block size, for sizes from 8 to half the series."""
    points = []
    for size in np.unique(np.geomspace(_SMALLEST_BLOCK, len(values) // 2, 20).round().astype(int)):
        blocks = values[: len(values) // size * size].reshape(-1, size)
        blocks = blocks[np.ptp(blocks, axis=1) > 0]
        if len(blocks):
            ranges = np.ptp(np.cumsum(blocks - blocks.mean(axis=1, keepdims=True), axis=1), axis=1)
            points.append((size, np.mean(ranges / blocks.std(axis=1))))
    if len(points) < 2:
        return math.nan
    log_sizes, log_ranges = np.log(points).T
    return float(np.polyfit(log_sizes, log_ranges, 1)[0])
