"""Readings that do not move: dropouts to zero and stuck meters."""

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints

from .habits import FIRST_DAYS, Habits

_CHANCE = 5e-4
"""A run of equal readings is suspect when the meter's ordinary repeats would give it less often than this."""


def find_flats(load: Floats, habits: Habits) -> tuple[Bools, Bools]:
    """The false zeros, and the readings that repeat a stuck value. The first reading of a stuck run is real."""
    per_day = habits.per_day
    known = np.flatnonzero(~np.isnan(load))
    new = np.append(True, np.diff(load[known]) != 0)
    firsts = np.flatnonzero(new)
    counts = np.diff(firsts, append=len(known))
    starts, ends = known[firsts], known[firsts + counts - 1] + 1
    hours = counts * 24 / per_day
    is_zero = load[starts] == 0

    runs = np.flatnonzero(is_zero | ((counts >= 3) & (hours >= 2)))
    day = starts[runs] // per_day
    far_from_zero = habits.trough[day] > np.maximum(0.15 * habits.level[day], 2 * habits.resolution[day])
    # The first day on which solar takes net load down to zero has no precedent, but load gets there by small steps.
    came_down = np.abs(load[starts[np.maximum(runs - 1, 0)]]) < 0.15 * habits.level[day] + 2 * habits.noise[day]
    far_from_zero &= ~came_down | (runs == 0) | (hours[runs] >= 2)
    unlikely = np.maximum(habits.repeats[day], 0.02) ** (counts[runs] - 1) < _CHANCE
    frozen = unlikely & (hours[runs] >= 2) & _should_have_moved(load, habits, starts[runs], ends[runs])
    faulty = np.zeros(len(starts), dtype=bool)
    faulty[runs] = (is_zero[runs] & far_from_zero) | frozen | (hours[runs] >= 48)
    long = np.flatnonzero(faulty & (hours >= 3))
    faulty[long] = ~_habitual(load, starts, ends, long, habits)

    run = np.cumsum(new) - 1
    zero, stuck = np.zeros(len(load), dtype=bool), np.zeros(len(load), dtype=bool)
    zero[known] = (faulty & is_zero)[run]
    stuck[known] = (faulty & ~is_zero)[run] & ~new
    return zero, stuck


def _should_have_moved(load: Floats, habits: Habits, starts: Ints, ends: Ints) -> Bools:
    """Whether load ordinarily changes over these hours by more than the meter can hide."""

    def ranges(values: Floats, lag: int) -> Floats:
        bounds = np.maximum(np.column_stack([starts, ends]).ravel() - lag, 0)
        padded = np.append(values, np.nan)
        spread: Floats = (np.fmax.reduceat(padded, bounds) - np.fmin.reduceat(padded, bounds))[::2]
        return spread

    day = starts // habits.per_day
    least = np.maximum(
        np.where(2 * (ends - starts) < habits.per_day, 5, 2.5) * habits.resolution[day], 0.01 * habits.level[day]
    )
    # A coarse meter on an office feeder shows one value all Sunday, so there the same weekday must have moved too.
    quiet_last_week = (habits.repeats[day] > 0.1) & ~(ranges(load, 7 * habits.per_day) > least)
    moved: Bools = (ranges(habits.shape, 0) > least) & ~quiet_last_week
    return moved


def _habitual(load: Floats, starts: Ints, ends: Ints, runs: Ints, habits: Habits) -> Bools:
    """Whether load rests at this value at this time on most days, or on this weekday, as street lights and works do."""
    per_day, lengths = habits.per_day, ends - starts
    probes = starts[runs] + np.minimum(lengths[runs] // 2, per_day // 12)
    early = probes < FIRST_DAYS * per_day

    def matches(lags: Ints) -> Ints:
        times = probes[:, None] - np.append(lags, -lags) * per_day
        seen = (times >= 0) & (times < np.maximum(probes, FIRST_DAYS * per_day)[:, None])
        others = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
        alike = np.abs(load[starts[others]] - load[starts[runs], None]) <= 0.02 * np.abs(load[starts[runs], None])
        as_long = (3 * lengths[others] >= lengths[runs, None]) & (times < ends[others])
        separate = (others != runs[:, None]) & (np.diff(others, prepend=-1) != 0)
        count: Ints = (seen & alike & as_long & separate).sum(axis=1)
        return count

    habitual: Bools = (matches(np.arange(1, 8)) >= 3) | (matches(np.array([7, 14, 21])) >= np.where(early, 1, 2))
    return habitual
