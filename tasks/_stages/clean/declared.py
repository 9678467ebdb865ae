"""What the events file says about the readings: which are not demand, and where load took a step."""

from collections.abc import Sequence

import numpy as np

from beban.models._base.sample import Bools, Floats, Ints, Sample
from beban.models._statistics.robust import median_of_known
from beban.tasks._calendar.events import Change, Event
from beban.tasks._history.levels import DeclaredSteps

_MEASURED_DAYS = 3
_WEEKS = 4
_LEAST_SHARE = 0.02


def excluded(events: Sequence[Event], positions: Ints, per_day: int) -> Bools:
    """The `exclude` rows, and the steps that take all load away, since readings then say nothing about demand."""
    left_out = np.zeros(len(positions), dtype=bool)
    for event in events:
        if event.kind == "exclude" or (event.kind == "step" and event.change == Change(-1.0, is_share=True)):
            left_out |= event.covers(positions, per_day)
    return left_out


def declared_steps(events: Sequence[Event], readings: Sample) -> DeclaredSteps:
    """A step with no `change` is measured, and is left out if there is nothing to measure it from."""
    declared = DeclaredSteps((), readings.per_day)
    for step in sorted((event for event in events if event.kind == "step"), key=lambda event: event.first):
        change = step.change or _measured(
            declared.removed(readings.load, readings.positions),
            step.covers(readings.positions, readings.per_day),
            readings.per_day,
        )
        if change:
            declared = DeclaredSteps((*declared.steps, (step, change)), readings.per_day)
    return declared


def _measured(load: Floats, covered: Bools, per_day: int) -> Change | None:
    """The step's first days against the same times of the weeks before, less how the days before it stood to theirs."""
    after = np.flatnonzero(covered & np.isfinite(load))
    if not len(after) or not after[0]:
        return None
    days = _MEASURED_DAYS * per_day
    after, before = after[after < after[0] + days], np.arange(max(after[0] - days, 0), after[0])
    earlier = np.append(np.where(np.arange(len(load)) < after[0], load, np.nan), np.nan)

    def usual(places: Ints) -> Floats:
        weekly, daily = (
            median_of_known(earlier[np.maximum(places[:, None] - lags * per_day, -1)])
            for lags in (7 * np.arange(1, _WEEKS + 1), np.arange(1, 8))
        )
        return np.where(np.isnan(weekly), daily, weekly)

    expected, expected_before = usual(after), usual(before)
    size = np.nansum(np.abs(expected))
    if not size > 0:
        return None
    drift = np.nan_to_num(median_of_known(load[before] - expected_before))
    if (expected < 0).any() or (load[after] < 0).any():
        return Change(float(np.nanmean(load[after] - expected - drift)), is_share=False)
    expected = expected + drift
    busy = expected > 0.5 * np.nanmean(expected)
    share = float(np.median(load[after][busy] / expected[busy])) if busy.any() else 0.0
    return Change(share - 1, is_share=True) if share > _LEAST_SHARE else None
