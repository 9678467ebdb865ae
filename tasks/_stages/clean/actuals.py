"""The reading, before any cleaning, that each step of a forecast is scored against."""

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats
from beban.tasks._calendar.grid import Grid

from .energy import is_energy


def readings_at(readings: pd.DataFrame, instants: pd.DatetimeIndex, grid: Grid, unit: str | None) -> Floats:
    """Each interval's first reading. Finer ones are averaged, or summed if they are energy. Of peaks, the highest."""
    times, load = pd.DatetimeIndex(readings["timestamp"]), readings["load"].to_numpy()
    if grid.has_peaks:
        highest = pd.Series(load).groupby(grid.positions(times)).max()
        return np.asarray(highest.reindex(grid.positions(instants)), dtype=np.float64)
    # Forecasts from before a change of step are closer together than the grid's steps, or further apart.
    starts = instants.unique().sort_values().to_series()
    apart = starts.diff().shift(-1)
    lengths = apart.where(apart <= pd.Timedelta(hours=1)).ffill().fillna(pd.Timedelta(minutes=grid.minutes))
    first, stop = times.searchsorted(instants), times.searchsorted(instants + lengths[instants].to_numpy())
    found = stop > first
    if found.any() and (usual := np.median((stop - first)[found])) > 1:
        totals = np.append(0.0, np.cumsum(load))
        means = (totals[stop] - totals[first]) / np.maximum(stop - first, 1)
        return np.where(found, means * (usual if is_energy(unit) else 1), np.nan)
    return np.where(found, load[np.minimum(first, len(load) - 1)], np.nan)
