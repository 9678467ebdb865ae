"""MinT with shrinkage: Wickramasuriya, Athanasopoulos and Hyndman (2019), in its form for zero constraints.

With a row of C for each total (1 for it, -1 for each part) and the errors' covariance W, forecasts y become
y - W C' (C W C')⁻¹ C y. Unlike the paper, W has its own variances for each time of day.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Bools, Floats
from beban.models._statistics.robust import median_of_known

_MOST_SLOTS = 24
_RECENT_DAYS = 3
_ORDINARY_VARIANCE = 9.0
"""A day's mean squared error may be this many times the usual before it counts as a disturbance."""
_KEPT_CORRELATION = 0.5
"""The gains depend on small differences between correlations, which the usual shrinkage leaves too noisy."""
_LOSS_DAYS = 28
_LEAST_LOSS = 0.001
"""A smaller share is rounding in the files."""


def shrunk_correlation(errors: Floats, alike: float = 1.0) -> Floats:
    """From errors by case and series, shrunk towards none as in Schäfer and Strimmer (2005).

    So many successive cases are `alike` that they count as one.
    """
    count, x = len(errors), errors - errors.mean(axis=0)
    x = x / np.maximum(x.std(axis=0), 1e-12)
    correlation = x.T @ x / count
    variances = ((x**2).T @ x**2 / count - correlation**2) / max(count - 1, 1)
    apart = ~np.eye(len(correlation), dtype=bool)
    shrinkage = min(alike * variances[apart].sum() / max((correlation[apart] ** 2).sum(), 1e-12), 1.0)
    return np.where(apart, (1 - shrinkage) * correlation, 1.0)


def gains(correlation: Floats, sizes: Floats, constraints: Floats, extra: Floats) -> Floats:
    """What each series gives up of each total's excess over its parts. `extra` variances are uncorrelated."""
    spread = sizes[:, None] * (correlation @ (sizes[:, None] * constraints.T)) + extra[:, None] * constraints.T
    return spread @ np.linalg.pinv(constraints @ spread, hermitian=True, rtol=1e-13)


def gains_by_slot(errors: Floats, constraints: Floats, fixed: Bools) -> tuple[Floats, Floats]:
    """From `errors` by day, time of day and series: the usual gains and today's, by time of day, series and total.

    Today, a series whose last days were far worse than usual gives up more. So two feeders that have just swapped
    load settle that between them, and leave their substation alone. A `fixed` series gives up nothing.
    """
    known = np.isfinite(errors)
    squares = np.where(known, errors, 0.0) ** 2
    usual = squares.sum(axis=(0, 1)) / np.maximum(known.sum(axis=(0, 1)), 1)
    usual = np.where(known.any(axis=(0, 1)), usual, usual.max() or 1.0) + 1e-12 * (usual.max() or 1.0)
    sizes = np.sqrt((squares.sum(axis=0) + usual) / (known.sum(axis=0) + 1))
    cases = np.nan_to_num(errors / sizes)[:, :: -(-errors.shape[1] // _MOST_SLOTS)]
    correlation = (
        shrunk_correlation(cases.reshape(-1, errors.shape[2]), cases.shape[1]) if len(errors) else np.eye(len(usual))
    )
    by_day = squares.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    typical = np.nan_to_num(median_of_known(np.where(known.any(axis=1), by_day, np.nan).T)) if len(errors) else usual
    recent, totals = by_day[-_RECENT_DAYS:].max(axis=0, initial=0.0), constraints.argmax(axis=1)
    # Weather that surprised the totals too is no disturbance of one series.
    shared = max(float((recent / np.maximum(typical, 1e-12))[totals].min()), 1.0)
    excess = (recent - _ORDINARY_VARIANCE * shared * typical).clip(min=0)
    correlation = _KEPT_CORRELATION * correlation + (1 - _KEPT_CORRELATION) * np.eye(len(usual))
    return (
        np.array([gains(correlation, each, constraints, 0 * excess) for each in sizes]),
        np.array([gains(correlation, each * ~fixed, constraints, excess * ~fixed) for each in sizes]),
    )


def loss_shares(total: Floats, parts: Floats, size: Floats) -> Floats:
    """A metered total's excess over its `parts`, as a share of their `size`. All are by day and time of day.

    Each row of the result, which has one more, holds the medians of the weeks before that day. NaN is unknown.
    """
    shares = (total - parts) / np.where(size > 0, size, np.nan)
    padded = np.vstack([np.full((_LOSS_DAYS, shares.shape[1]), np.nan), shares])
    medians = median_of_known(sliding_window_view(padded, _LOSS_DAYS, axis=0))
    medians = np.where(np.isnan(medians), median_of_known(medians)[:, None], medians)
    return np.where(np.abs(medians).mean(axis=1, keepdims=True) < _LEAST_LOSS, 0.0, medians)
