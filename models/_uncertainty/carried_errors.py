"""How much of the errors seen so far today carries into the coming hours.

A robust ridge regression over the replayed days predicts a day-ahead forecast's later errors from its latest ones.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Floats, Ints
from beban.models._statistics.robust import median_of_known

from .past_errors import mean_of_known

FEWEST_DAYS = 7
_HOURS_BACK = (1, 2, 3, 5, 8, 12, 18, 24)
_PENALTIES = (1, 10, 100, 1000)
_PRIOR_DAYS = 20
"""With this many days the least penalty halves a coefficient. It falls with the square of their number."""
_SPIKE_WINDOW = 5
_SPIKE_FACTOR = 1.5
"""A spike departs from its neighbours by this multiple of what only 1 in 100 readings did on past days."""


def without_spikes(seen: Floats) -> Floats:
    """`seen` has a row of errors for each day, with today's last. Today's spikes become NaN (a Hampel filter).

    The newest errors have no later neighbours, so a sudden change is believed only from its third reading on.
    """
    known = np.flatnonzero(np.isfinite(seen[-1]))
    if len(known) < _SPIKE_WINDOW:
        return seen
    medians = median_of_known(sliding_window_view(seen[:, known], _SPIKE_WINDOW, axis=1))
    half = _SPIKE_WINDOW // 2
    departures = np.abs(seen[:, known] - np.pad(medians, ((0, 0), (half, half)), mode="edge"))
    limits = np.full(len(known), np.inf)
    for part in (slice(None, -half), slice(-half, None)):
        past = departures[:-1, part]
        if np.isfinite(past).any():
            limits[part] = _SPIKE_FACTOR * np.nanquantile(past, 0.99)
    cleaned = seen.copy()
    cleaned[-1, known[departures[-1] > limits]] = np.nan
    return cleaned


def latest_errors(seen: Floats, days: Ints, per_day: int) -> Floats:
    """The regressors for each day: means of its errors over spans that grow backwards from today's newest error.

    Past days are cut off where today is, so missing readings widen the bands by what they cost on those days.
    """
    end = int(np.flatnonzero(np.isfinite(seen[-1])).max()) + 1
    last_known = np.maximum.accumulate(np.where(np.isfinite(seen), np.arange(seen.shape[1]), 0), axis=1)
    backwards = np.nan_to_num(np.take_along_axis(seen, last_known, axis=1))[:, :end][:, ::-1]
    edges = sorted({min(edge, end) for edge in (0, 1, 2, *(hours * per_day // 24 for hours in _HOURS_BACK))})
    means = [backwards[:, start:stop].mean(axis=1) for start, stop in pairwise(edges)]
    slope = backwards[:, 0] - backwards[:, min(per_day // 12, end - 1)]
    # A hot morning says more about its afternoon than a cold one does.
    angle = 2 * np.pi * days / 365.25
    seasonal = [0.5 * wave(angle) * each for wave in (np.sin, np.cos) for each in (backwards[:, 0], slope)]
    regressors = np.column_stack([*means, *seasonal])
    regressors[~np.isfinite(seen[:, max(end - max(per_day // 8, 1), 0) : end]).any(axis=1)] = np.nan
    return regressors


def carried_errors(regressors: Floats, errors: Floats) -> Floats | None:
    """The expected errors by day and step, today's last. `errors` has the past days. None if those are too few.

    Each past day's are predicted without that day (leave one out), so what is left of its errors can size the bands.
    """
    use = np.isfinite(regressors[:-1]).all(axis=1) & np.isfinite(mean_of_known(errors))
    if use.sum() < FEWEST_DAYS:
        return None
    x, y = regressors[:-1][use], errors[use]
    y = np.where(np.isnan(y), mean_of_known(y)[:, None], y)
    weights = np.ones(len(x))
    for _ in range(2):
        fits = [_ridge(x, y, weights, each * (_PRIOR_DAYS / len(x)) ** 2) for each in _PENALTIES]
        coefficients, left_out = min(fits, key=lambda fit: float(np.abs(y - fit[1]).mean()))
        sizes = np.abs(y - left_out).mean(axis=1) + 1e-12
        weights = 1 / np.maximum(sizes / np.median(sizes), 0.7)
    expected = regressors @ coefficients
    expected[np.flatnonzero(use)] = left_out
    # An error that is larger than any before must not be magnified.
    limit = np.maximum(np.abs(regressors).max(axis=1, keepdims=True), np.quantile(np.abs(y), 0.995))
    return np.asarray(expected.clip(-limit, limit))


def _ridge(x: Floats, y: Floats, weights: Floats, penalty: float) -> tuple[Floats, Floats]:
    """The coefficients, and each row's prediction from the other rows."""
    gram = (x.T * weights) @ x
    solver = np.linalg.solve(gram + (penalty * gram[0, 0] + 1e-18) * np.eye(len(gram)), x.T * weights)
    coefficients, leverage = solver @ y, np.einsum("ij,ji->i", x, solver)[:, None]
    return coefficients, (x @ coefficients - leverage * y) / (1 - leverage)
