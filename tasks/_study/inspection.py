"""What one series' readings look like, and what cleaning would do to them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models.errors import InputError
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


def inspect_series(name: str, readings: pd.DataFrame, timezone: str) -> Inspection:
    times = pd.DatetimeIndex(readings["timestamp"])
    seconds = times.as_unit("s").astype(np.int64).to_numpy()
    try:
        cleaned = clean_readings(readings, timezone)
    except InputError as error:
        changes = pd.DataFrame(columns=["timestamp", "raw", "value", "reason"])
        notes: tuple[str, ...] = (f"This series cannot be forecast: {error}",)
    else:
        changes, notes = cleaned.changes, cleaned.notes
    minutes = max(round((usual_step(seconds[-1000:]) or 3600) / 60), 1)
    # Where the step has changed, a gap is what is missing at the step of that time.
    steps = interval_lengths(seconds.astype(float), 60 * minutes)
    step = np.maximum(steps[:-1], steps[1:])
    missing = np.round(np.diff(seconds) / step).astype(np.int64) - 1
    before = np.flatnonzero(missing > 0)
    starts = times[before] + pd.to_timedelta(step[before], unit="s")
    gaps = pd.DataFrame({"start": starts, "end": times[before + 1], "missing": missing[before]})
    shown = max(minutes, 30)
    of_day = (times.hour * 60 + times.minute).to_numpy() // shown * shown
    profile = readings["load"].groupby(of_day).agg(["mean", "std"])
    return Inspection(name, readings, minutes, gaps, profile, changes, notes)
