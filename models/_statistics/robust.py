"""Medians and quantiles along the last axis that pass over NaN, many times faster than NumPy's own."""

import numpy as np

from beban.models._base.sample import Floats, Ints


def quantile_of_known(values: Floats, share: float) -> Floats:
    """Without interpolation. NaN where no value is known."""
    rows, last = _sorted(values)
    picked: Floats = rows[np.arange(len(rows)), (share * last).astype(np.int64)].reshape(values.shape[:-1])
    return picked


def median_of_known(values: Floats) -> Floats:
    rows, last = _sorted(values)
    each = np.arange(len(rows))
    medians: Floats = ((rows[each, last // 2] + rows[each, (last + 1) // 2]) / 2).reshape(values.shape[:-1])
    return medians


def _sorted(values: Floats) -> tuple[Floats, Ints]:
    """The rows in order, and the place of each one's last known value."""
    rows = np.sort(values.reshape(-1, values.shape[-1]))
    counts = np.full(len(rows), rows.shape[1])
    holed = np.isnan(rows[:, -1])
    counts[holed] = (~np.isnan(rows[holed])).sum(axis=1)
    return rows, np.maximum(counts - 1, 0)
