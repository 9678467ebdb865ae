"""Readings at true instants are put into the slots of the wall-clock grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from beban.models._base.sample import Bools, Floats, Ints
from beban.models.errors import InputError
from beban.tasks._calendar.grid import MINUTES_PER_DAY, Grid, day_date, local_instant

from .energy import energy_factors, with_late_change
from .peaks import lower_rows, peak_grid
from .span import history_start, stray_dates
from .steps import day_rows, epoch_minutes, grid_minutes, is_sparse, own_steps


@dataclass(frozen=True, eq=False)
class Placed:
    """The slots from position `start` on. A row is a place in the table of readings."""

    grid: Grid
    start: int
    load: Floats
    """NaN in a gap. A reading at a coarser step is repeated in each slot that it covers, or shared if it is energy."""
    temperature: Floats
    row: Ints
    """A row that each slot's load came from, or -1."""
    width: Ints
    """How many slots that row covers."""
    off_grid: Bools
    """True where the slot's only reading was taken between two steps."""
    dropped: dict[str, Ints]
    """The rows that were left out, by reason."""
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Known:
    """The rows whose interval has ended by the cut-off, with their steps and their minutes on the local clock."""

    grid: Grid
    rows: Ints
    steps: Ints
    wall: Ints
    strays: Ints


def place(readings: pd.DataFrame, timezone: str, cutoff: pd.Timestamp | None, unit: str | None = None) -> Placed:
    stamps = pd.DatetimeIndex(readings["timestamp"])
    load, temperature = (readings[name].to_numpy(dtype=float, na_value=np.nan) for name in ("load", "temperature"))
    minutes = epoch_minutes(stamps)
    known = _known_rows(stamps, load, timezone, cutoff)
    grid, first = known.grid, history_start(minutes[known.rows])
    last_left_out = stamps[known.rows[first - 1]] if first else None
    rows, steps, wall = known.rows[first:], known.steps[first:], known.wall[first:]

    positions, miss, phase = _snap(wall, minutes[rows], steps, grid)
    beaten, conflicting = _duplicates(stamps.to_numpy(f"datetime64[{stamps.unit}]")[rows], load[rows])
    extra = lower_rows(positions, load[rows], ~beaten) if grid.has_peaks else _extra_rows(positions, miss, ~beaten)
    used = ~beaten & ~extra
    if cutoff is not None and steps[-1] < grid.minutes:
        # Finer readings count only once their whole slot has ended.
        used &= minutes[rows] - wall + (positions + 1) * grid.minutes <= _limit(cutoff)
    if not used.any():
        raise _nothing_left(cutoff)
    dropped = {"impossible-date": known.strays, "duplicate": rows[conflicting], "off-grid": rows[extra]}
    factors = energy_factors(load[rows], minutes[rows], steps, grid.minutes, unit)
    load = load.copy()
    load[rows] *= factors
    notes = _notes(grid, steps, factors != 1, phase, last_left_out)

    start, widths = int(positions[used].min()), -(-steps[used] // grid.minutes)
    slots, source = _cover(positions[used] - start, widths)
    sources, count = rows[used][source], int(slots.max()) + 1
    row, width, off_grid = np.full(count, -1), np.ones(count, dtype=np.int64), np.zeros(count, dtype=bool)
    row[slots], width[slots], off_grid[slots] = sources, widths[source], miss[used][source] > 0

    # A row with no load may still have a temperature.
    between = slice(rows[0], rows[-1])
    alone = rows[0] + np.flatnonzero(~np.isfinite(load[between]) & np.isfinite(temperature[between]))
    warm_slots = np.append(slots, np.clip(grid.positions(stamps[alone]) - start, 0, count - 1))
    temperature = _means(warm_slots, temperature[np.append(sources, alone)], count)
    return Placed(grid, start, _means(slots, load[sources], count), temperature, row, width, off_grid, dropped, notes)


def readings_end(readings: pd.DataFrame, timezone: str, cutoff: pd.Timestamp | None = None) -> pd.Timestamp:
    """When the last reading's interval ends, on the local clock. Stray dates do not count."""
    load = readings["load"].to_numpy(dtype=float, na_value=np.nan)
    stamps = pd.DatetimeIndex(readings["timestamp"])
    known = _known_rows(stamps, load, timezone, cutoff)
    positions, _, _ = _snap(known.wall, epoch_minutes(stamps[known.rows]), known.steps, known.grid)
    return Grid(timezone, known.grid.minutes).wall_times(positions.max(keepdims=True) + 1)[0]


def _limit(cutoff: pd.Timestamp) -> int:
    return int(cutoff.timestamp() // 60)


def _nothing_left(cutoff: pd.Timestamp | None) -> InputError:
    if cutoff is None:
        return InputError("no reading has a load. Check the load column")
    return InputError(f"there are no readings before the cut-off, {cutoff:%Y-%m-%d %H:%M}. Choose a later date")


def _known_rows(stamps: pd.DatetimeIndex, load: Floats, timezone: str, cutoff: pd.Timestamp | None) -> _Known:
    rows, minutes = np.flatnonzero(np.isfinite(load) & stamps.notna()), epoch_minutes(stamps)
    if cutoff is not None:
        rows = rows[minutes[rows] < _limit(cutoff)]
    while rows.size:
        stray = stray_dates(minutes[rows])
        kept = rows[~stray]
        wall = epoch_minutes(stamps[kept].tz_convert(timezone).tz_localize(None))
        if is_sparse(minutes[kept]):
            grid = peak_grid(wall, timezone)
            steps = np.full(len(kept), grid.minutes)
            day, end = divmod(int(grid.wall_positions(wall[-1:])[0] + 1) * grid.minutes, MINUTES_PER_DAY)
            ends = _limit(local_instant(day_date(day), end, timezone))
        else:
            steps = with_late_change(load[kept], minutes[kept], own_steps(minutes[kept]))
            grid = Grid(timezone, grid_minutes(steps))
            # A minute or two of lateness in the stamp does not make an hourly reading end after the cut-off.
            late = minutes[rows[-1]] % 5
            ends = minutes[rows[-1]] + steps[-1] - (late if late <= min(2, steps[-1] // 10) else 0)
        if cutoff is None or ends <= _limit(cutoff):
            return _Known(grid, kept, steps, wall, rows[stray])
        # The unfinished reading had a say in the step, so the step is inferred again without it.
        rows = rows[minutes[rows] < minutes[rows[-1]]]
    raise _nothing_left(cutoff)


def _snap(wall: Ints, minutes: Ints, steps: Ints, grid: Grid) -> tuple[Ints, Ints, int]:
    """Each reading's position, its distance from its own step's marks (0 if slight), and the latest phase.

    The phase is how long after the clock's marks a day's readings are stamped: 30 minutes for hourly readings kept
    in UTC and read in India.
    """
    if grid.has_peaks:
        return grid.wall_positions(wall), np.zeros(len(wall), dtype=np.int64), 0
    day, grid_step = day_rows(minutes), grid.minutes
    phases = (wall % steps + 2) // 5 * 5 % steps
    phase = np.zeros(len(wall), dtype=np.int64)
    if phases.any():
        counts = np.bincount(day * 60 + phases, minlength=(day[-1] + 1) * 60).reshape(-1, 60)
        clear = counts.max(axis=1) >= min(6, counts.max())
        last_clear = np.maximum.accumulate(np.where(clear, np.arange(len(clear)), clear.argmax()))
        phase = counts.argmax(axis=1)[last_clear][day]
    marks = (wall - phase + (steps - 1) // 2) // steps * steps
    miss = np.abs(wall - phase - marks)
    miss[(miss <= np.maximum(steps // 10, 1)) | (steps < grid_step)] = 0
    return np.where(steps > grid_step, marks + phase, marks) // grid_step, miss, int(phase[-1])


def _duplicates(instants: NDArray[np.datetime64], load: Floats) -> tuple[Bools, Bools]:
    """The rows that lose to another at the same instant, and those of them that disagree with it.

    The last one wins, as a revision would, unless an earlier one fits the neighbouring readings far better.
    """
    new = np.append(True, instants[1:] != instants[:-1])
    if new.all():
        return ~new, ~new
    group, firsts = np.cumsum(new) - 1, np.flatnonzero(new)
    lasts = np.append(firsts[1:], len(load)) - 1
    latest = load[lasts]
    before, after = np.append(latest[1], latest[:-1]), np.append(latest[1:], latest[-2])
    misfit = np.minimum(np.abs(load - before[group]), np.abs(load - after[group]))
    least = np.minimum.reduceat(misfit, firsts)
    fits = misfit <= (3 * least + 0.1 * np.minimum(np.abs(before), np.abs(after)))[group]
    winner = np.maximum.reduceat(np.where(fits, np.arange(len(load)), -1), firsts)[group]
    beaten = winner != np.arange(len(load))
    return beaten, beaten & (load != load[winner])


def _extra_rows(positions: Ints, miss: Ints, candidates: Bools) -> Bools:
    """Off-grid rows whose slot has a reading nearer to its mark."""
    if not miss.any():
        return np.zeros(len(miss), dtype=bool)
    slots = positions - positions.min()
    least = np.full(slots.max() + 1, miss.max())
    np.minimum.at(least, slots[candidates], miss[candidates])
    extra: Bools = candidates & (miss > least[slots])
    return extra


def _cover(slots: Ints, widths: Ints) -> tuple[Ints, Ints]:
    """Each slot that a reading covers, and which reading that is. A wide reading stops where the next one starts."""
    if widths.max() == 1:
        return slots, np.arange(len(slots))
    room = np.append(np.diff(slots), widths[-1])
    widths = np.where(room > 0, np.minimum(widths, room), widths)
    source = np.repeat(np.arange(len(slots)), widths)
    return slots[source] + np.arange(len(source)) - (np.cumsum(widths) - widths)[source], source


def _means(slots: Ints, values: Floats, count: int) -> Floats:
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(slots[known], values[known], count) / np.bincount(slots[known], minlength=count)


def _notes(grid: Grid, steps: Ints, scaled: Bools, phase: int, last_left_out: pd.Timestamp | None) -> tuple[str, ...]:
    notes = [
        f"Readings {step} min apart were {'averaged' if step < grid.minutes else 'interpolated'} "
        f"to the step of {grid.minutes} min."
        for step in np.flatnonzero(np.bincount(steps[~scaled]))
        if step != grid.minutes
    ]
    notes += [
        f"Readings {step} min apart were taken as energy, and were converted to the energy of {grid.minutes} min."
        for step in np.flatnonzero(np.bincount(steps[scaled]))
    ]
    if grid.marks:
        early, late = (f"{mark // 60:02}:{mark % 60:02}" for mark in grid.marks)
        notes.append(f"There are two readings a day, at about {early} and {late}. Both are forecast, with no curve.")
    elif grid.has_peaks:
        notes.append("There is one reading a day. It is forecast as the value of its day, with no curve.")
    if phase:
        notes.append(
            f"Readings start {phase} min after the local clock's steps. Each stands for the step that it starts in."
        )
    if last_left_out is not None:
        notes.append(
            f"Readings up to {last_left_out.tz_convert(grid.timezone).date()} are left out: a long gap follows."
        )
    return tuple(notes)
