"""Cleaning one series: place the readings, find the faults, fill the holes, and list what changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from beban.models._base.sample import Bools, Floats, Ints, Sample
from beban.models._faults.fill import fill_gaps
from beban.models._faults.screen import Fault, screen
from beban.models._faults.temperature import screen_temperature
from beban.models.errors import InputError
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import Grid, day_date
from beban.tasks._history.levels import DeclaredSteps

from .changes import list_changes
from .declared import declared_steps, excluded
from .ending import Ending, ending_of
from .placing import Placed, place
from .span import history_start

_STALE_TEMPERATURE_DAYS = 7


@dataclass(frozen=True, eq=False)
class Cleaned:
    grid: Grid
    sample: Sample
    measured: Bools
    """True where the sample holds a real reading, untouched or averaged. False where it was filled or repaired."""
    changes: pd.DataFrame
    """`timestamp`, `raw` (NaN for a gap), `value` (NaN if dropped) and `reason`, in time order."""
    notes: tuple[str, ...]
    declared: DeclaredSteps
    ending: Ending


def clean_readings(
    readings: pd.DataFrame,
    timezone: str,
    cutoff: pd.Timestamp | None = None,
    unit: str | None = None,
    events: Sequence[Event] = (),
) -> Cleaned:
    """Clean one series' `timestamp`, `load` and `temperature`, from the readings that end by `cutoff` alone."""
    placed = place(readings, timezone, cutoff, unit)
    grid, positions = placed.grid, placed.start + np.arange(len(placed.load))
    left_out = excluded(events, positions, grid.per_day)
    demand = np.where(left_out, np.nan, placed.load)
    if np.isnan(demand).all():
        raise InputError("the events file excludes every reading. Check the dates of its exclude rows")
    # Without the declared steps, none of them can be taken for a fault.
    declared = declared_steps(events, Sample(demand, placed.start, grid.per_day))
    load, faults = screen(np.where(demand == 0, 0.0, declared.removed(demand, positions)), grid.per_day)
    faults[left_out & ~np.isnan(placed.load)] = Fault.EXCLUDED
    ending = ending_of(faults, placed.start, grid.per_day)
    kept, span_notes = _usable_span(placed, load, ending)
    values = np.full(len(load), np.nan)
    values[kept] = _smooth_coarse(fill_gaps(load[kept], grid.per_day, season_days=7), placed.width[kept])
    if declared.steps:
        values = np.where((faults == Fault.NONE) & (placed.width == 1), demand, declared.applied(values, positions))
    temperature, temperature_notes = _clean_temperature(placed.temperature[kept], grid.per_day)
    return Cleaned(
        grid,
        Sample(values[kept], placed.start + kept.start, grid.per_day, temperature),
        measured=((faults == Fault.NONE) & (placed.width == 1))[kept],
        changes=list_changes(readings, placed, faults, values),
        notes=(*placed.notes, *span_notes, *_unit_notes(placed, faults), *temperature_notes),
        declared=declared,
        ending=ending,
    )


def _usable_span(placed: Placed, load: Floats, ending: Ending) -> tuple[slice, list[str]]:
    """From the first good reading to the last slot, or to the last good reading if the feed has been dead for a day."""
    good = np.flatnonzero(~np.isnan(load))
    if not good.size:
        raise InputError("every reading is faulty. Check the load column")
    notes = []
    first, end = int(good[history_start(good * placed.grid.minutes)]), len(load)
    if first > good[0]:
        notes.append(f"Readings before {_date(placed, first)} are left out: the feed was dead for too long before it.")
    if ending.state != "off" and placed.start + end - ending.since > placed.grid.per_day:
        end = ending.since - placed.start
        notes.append(f"The feed has given no sound reading since {_date(placed, end - 1)}, so the history ends there.")
    return slice(first, end), notes


def _smooth_coarse(load: Floats, widths: Ints) -> Floats:
    """Turn the stairs that coarser readings make into slopes, by a moving mean as wide as one reading."""
    if widths.max() == 1:
        return load
    smooth = load.copy()
    for width in np.unique(widths[widths > 1]):
        weights = np.convolve(np.ones(width), [1.0] if width % 2 else [0.5, 0.5]) / width
        means = np.convolve(np.pad(load, width // 2, mode="edge"), weights, mode="valid")
        smooth[widths == width] = means[widths == width]
    return smooth


def _unit_notes(placed: Placed, faults: Ints) -> list[str]:
    slipped = np.flatnonzero(faults == Fault.UNIT)
    if not slipped.size:
        return []
    first, last = _date(placed, int(slipped[0])), _date(placed, int(slipped[-1]))
    return [f"{len(slipped)} readings from {first} to {last} were a power of ten out, and were rescaled."]


def _clean_temperature(readings: Floats, per_day: int) -> tuple[Floats | None, list[str]]:
    if np.isnan(readings).all():
        return None, []
    temperature = screen_temperature(readings, per_day)
    known = ~np.isnan(temperature)
    # Temperature is often read only every third hour, so it is days that are counted.
    days = np.logical_or.reduceat(known, np.arange(0, len(known), per_day))
    if days.mean() < 0.5 or known.sum() < min(4, per_day / 2) * days.sum():
        return None, ["Temperature is not used: there are too few sound readings of it."]
    if not known[-_STALE_TEMPERATURE_DAYS * per_day :].any():
        return None, [f"Temperature is not used: its last sound reading is over {_STALE_TEMPERATURE_DAYS} days old."]
    absurd = np.count_nonzero(~known & ~np.isnan(readings))
    notes = [f"Temperature readings replaced as impossible or stuck: {absurd}."] if absurd else []
    return fill_gaps(temperature, per_day, season_days=1, proportional=False), notes


def _date(placed: Placed, slot: int) -> str:
    return day_date((placed.start + slot) // placed.grid.per_day).isoformat()
