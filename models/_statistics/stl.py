"""Seasonal parts by loess: STL (Cleveland et al., 1990), and MSTL (Bandara et al., 2021) for several periods.

The results are those of statsmodels' defaults. Importing statsmodels would take a third of a daily run's time. Without
robust weights every smoother is linear, so its weights are computed once and serve every pass and every series.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Floats, Ints

_PASSES = 5


def mstl(values: Floats, periods: Sequence[int], jump: int) -> tuple[Floats, Floats]:
    """The trend (n) and the seasons (periods, n). The slow smoothers are evaluated every `jump` values."""
    seasons, trend = np.zeros((len(periods), len(values))), np.zeros(len(values))
    for _ in range(1 if len(periods) == 1 else 2):
        for place, period in enumerate(periods):
            seasons[place] = 0
            trend, seasons[place] = _stl(values - seasons.sum(axis=0), period, 11 + 4 * place, jump)
    return trend, seasons


def _stl(values: Floats, period: int, window: int, jump: int) -> tuple[Floats, Floats]:
    trend = season = np.zeros(len(values))
    for _ in range(_PASSES):
        cycles = low = _smooth_cycles(values - trend, period, window)
        for length in (period, period, 3):
            sums = np.cumsum(np.append(0.0, low))
            low = (sums[length:] - sums[:-length]) / length
        season = cycles[period:-period] - _smooth(low, (period + 1) | 1, jump)
        trend = _smooth(values - season, math.ceil(1.5 * period / (1 - 1.5 / window)) | 1, jump)
    return trend, season


def _smooth_cycles(values: Floats, period: int, window: int) -> Floats:
    """Smooth each slot's values from cycle to cycle, and extend them by one cycle at each end."""
    whole, longer = divmod(len(values), period)
    table = np.append(values, np.zeros(period - longer)).reshape(whole + 1, period)
    smooth = np.zeros((whole + 3, period))
    for slots, count in ((slice(longer), whole + 1), (slice(longer, period), whole)):
        starts, weights = _loess(count, window, tuple(range(-1, count + 1)))
        near = sliding_window_view(table[:count, slots], weights.shape[1], axis=0)[starts]
        smooth[: count + 2, slots] = np.einsum("psw,pw->ps", near, weights)
    return smooth.ravel()[: len(values) + 2 * period]


def _smooth(values: Floats, window: int, jump: int) -> Floats:
    points = (*range(0, len(values) - 1, jump), len(values) - 1)
    starts, weights = _loess(len(values), window, points)
    fitted = np.einsum("pw,pw->p", sliding_window_view(values, weights.shape[1])[starts], weights)
    return np.asarray(np.interp(np.arange(len(values)), points, fitted))


@lru_cache(maxsize=12)
def _loess(count: int, window: int, points: tuple[int, ...]) -> tuple[Ints, Floats]:
    """For each point, the first of its neighbours and their weights in a local line: (points), (points, neighbours)."""
    at, width = np.array(points)[:, None], min(window, count)
    starts = np.clip(at - window // 2, 0, count - width)
    offsets = starts + np.arange(width) - at
    distance = np.abs(offsets) / (np.abs(offsets).max(axis=1, keepdims=True) + (window - width) // 2)
    weights = np.where(distance <= 0.001, 1.0, np.where(distance <= 0.999, (1 - distance**3) ** 3, 0.0))
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * offsets).sum(axis=1, keepdims=True)
    variance = (weights * (offsets - centre) ** 2).sum(axis=1, keepdims=True)
    slope = np.divide(-centre, variance, out=np.zeros_like(centre), where=np.sqrt(variance) > 0.001 * (count - 1))
    return starts[:, 0], weights * (1 + slope * (offsets - centre))
