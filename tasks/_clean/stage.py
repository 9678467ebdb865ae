"""The stage itself: place the readings, find the faults, fill the holes, and list what changed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models._faults.fill import fill_gaps
from ...models._sample import Bools, Sample
from .._grid import Grid
from .placing import place


@dataclass(frozen=True, eq=False)
class Cleaned:
    grid: Grid
    sample: Sample
    measured: Bools
    """True where the sample holds a real reading, untouched or averaged. False where it was filled or repaired."""
    changes: pd.DataFrame
    """`timestamp`, `raw` (NaN for a gap), `value` (NaN if dropped) and `reason`, in time order."""
    notes: tuple[str, ...]


def clean(readings: pd.DataFrame, timezone: str, cutoff: pd.Timestamp | None = None) -> Cleaned:
    """Clean one series' `timestamp`, `load` and `temperature`, from the readings that end by `cutoff` alone."""
    placed = place(readings, timezone, cutoff)
    grid = placed.grid
    measured = np.isfinite(placed.load) & (placed.load != 0)
    load = fill_gaps(np.where(measured, placed.load, np.nan), grid.per_day, 7)
    temperature = None
    if np.isfinite(placed.temperature).mean() > 0.5:
        temperature = fill_gaps(placed.temperature, grid.per_day, 1)
    slots = np.flatnonzero(~measured)
    stamps = grid.wall_times(slots + placed.start).tz_localize(timezone, ambiguous=True, nonexistent="NaT")
    raw = placed.load[slots]
    changes = pd.DataFrame(
        {"timestamp": stamps, "raw": raw, "value": load[slots], "reason": np.where(raw == 0, "zero", "gap")}
    ).dropna(subset="timestamp")
    return Cleaned(grid, Sample(load, placed.start, grid.per_day, temperature), measured, changes, placed.notes)
