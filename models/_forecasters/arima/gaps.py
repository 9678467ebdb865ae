"""Bridging gaps, so that the filters can run across them."""

from collections.abc import Sequence

import numpy as np

from beban.models._base.sample import Floats


def bridge_gaps(values: Floats, periods: Sequence[int]) -> Floats:
    """Fill each gap with the shape of a neighbouring period, tilted to meet the readings at both its ends.

    The first of `periods` that has such a shape is used, and a straight line if none has. The first and the last
    value must be readings.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    values = values.copy()
    for before, after in np.flatnonzero(np.diff(missing)).reshape(-1, 2) + np.array([0, 1]):
        shape = _shape(values, before, after, periods)
        offsets = np.linspace(values[before] - shape[0], values[after] - shape[-1], len(shape))
        values[before + 1 : after] = (shape + offsets)[1:-1]
    return values


def _shape(values: Floats, before: int, after: int, periods: Sequence[int]) -> Floats:
    steps = np.arange(after - before + 1)
    for period in periods:
        earlier = before - period + steps % period
        later = after + period - steps[::-1] % period
        for places in (earlier, later):
            if places.min() >= 0 and places.max() < len(values) and not np.isnan(values[places]).any():
                return values[places]
    return np.zeros(len(steps))
