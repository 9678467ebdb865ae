"""What one series' readings look like, and what cleaning would do to them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models.errors import InputError
from beban.tasks._calendar.grid import Grid
from beban.tasks._sources.files.labelling import interval_lengths, usual_step
from beban.tasks._stages.clean.repair import clean_readings


@dataclass(frozen=True)
class Inspection:
    """`gaps` has `start`, `end` and `missing`. `profile` has `mean` and `std`, by minutes since midnight."""

    name: str
    readings: pd.DataFrame
    minutes: int
    gaps: pd.DataFrame
    profile: pd.DataFrame
    changes: pd.DataFrame
    notes: tuple[str, ...]


def inspect_series(name: str, readings: pd.DataFrame, timezone: str, unit: str | None) -> Inspection:
    times, grid = pd.DatetimeIndex(readings["timestamp"]), None
    try:
        cleaned = clean_readings(readings, timezone, unit=unit)
    except InputError as error:
        changes = pd.DataFrame(columns=["timestamp", "raw", "value", "reason"])
        notes: tuple[str, ...] = (f"This series cannot be forecast: {error}",)
    else:
        changes, notes, grid = cleaned.changes, cleaned.notes, cleaned.grid
    if grid and grid.has_peaks:
        minutes, gaps = grid.minutes, _missing_peaks(times, grid)
        slots = grid.wall_times(grid.positions(times))
        of_day = (slots.hour * 60 + slots.minute).to_numpy()
    else:
        minutes, gaps = _step_and_gaps(times)
        shown = max(minutes, 30)
        of_day = (times.hour * 60 + times.minute).to_numpy() // shown * shown
    profile = readings["load"].groupby(of_day).agg(["mean", "std"])
    return Inspection(name, readings, minutes, gaps, profile, changes, notes)


def _missing_peaks(times: pd.DatetimeIndex, grid: Grid) -> pd.DataFrame:
    positions = grid.positions(times)
    missing = np.diff(positions) - 1
    before = np.flatnonzero(missing > 0)
    starts = grid.wall_times(positions[before] + 1)
    return pd.DataFrame({"start": starts, "end": times[before + 1], "missing": missing[before]})


def _step_and_gaps(times: pd.DatetimeIndex) -> tuple[int, pd.DataFrame]:
    seconds = times.as_unit("s").astype(np.int64).to_numpy()
    minutes = max(round((usual_step(seconds[-1000:]) or 3600) / 60), 1)
    # Where the step has changed, a gap is what is missing at the step of that time.
    steps = interval_lengths(seconds.astype(float), 60 * minutes)
    step = np.maximum(steps[:-1], steps[1:])
    missing = np.round(np.diff(seconds) / step).astype(np.int64) - 1
    before = np.flatnonzero(missing > 0)
    starts = times[before] + pd.to_timedelta(step[before], unit="s")
    return minutes, pd.DataFrame({"start": starts, "end": times[before + 1], "missing": missing[before]})
