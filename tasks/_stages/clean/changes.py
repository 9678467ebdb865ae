"""The list of what cleaning changed."""

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.models._faults.screen import Fault

from .placing import Placed

_REASONS = np.array([fault.name.lower() for fault in Fault], dtype=object)


def list_changes(readings: pd.DataFrame, placed: Placed, faults: Ints, values: Floats) -> pd.DataFrame:
    """A row for each slot that was filled or repaired, and for each reading that was moved or dropped.

    `values` has the clean value of each slot, or NaN outside the sample.
    """
    grid = placed.grid
    slots = np.flatnonzero((faults > Fault.GAP) | ((faults == Fault.GAP) & ~np.isnan(values)))
    wall = grid.wall_times(slots + placed.start)
    starts = wall.tz_localize(grid.timezone, ambiguous=True, nonexistent="shift_forward" if grid.has_peaks else "NaT")
    real = starts.notna()  # The hour that a clock change skips is no gap.
    slots, starts = slots[real], starts[real]

    moved = np.flatnonzero(placed.off_grid & (faults == Fault.NONE))
    rows = np.concatenate([placed.row[moved], *placed.dropped.values()])
    row_reasons = np.repeat(["off-grid", *placed.dropped], [len(moved), *map(len, placed.dropped.values())])
    stamps = pd.DatetimeIndex(readings["timestamp"])[rows]
    instants = np.append(starts.to_numpy("datetime64[us]"), stamps.to_numpy("datetime64[us]"))
    order = np.argsort(instants, kind="stable")
    raw = np.append(placed.load[slots], readings["load"].to_numpy(dtype=float, na_value=np.nan)[rows])
    value = np.concatenate([values[slots], values[moved], np.full(len(rows) - len(moved), np.nan)])
    return pd.DataFrame(
        {
            "timestamp": pd.DatetimeIndex(instants[order], tz="UTC").tz_convert(grid.timezone),
            "raw": raw[order],
            "value": value[order],
            "reason": pd.array(np.append(_REASONS[faults[slots]], row_reasons)[order], dtype="str"),
        }
    )
