"""The automatic Eid window: the run of days that dipped in every year of the history."""

import numpy as np

from beban.models._base.sample import Floats, Sample

_REACH = 14
"""The window is sought this many days to each side of Eid. The four weeks beyond show what is ordinary."""
_ORDINARY_DAYS = 28
_LEAST_DIP = 0.02


def dipping_window(sample: Sample) -> tuple[int, int] | None:
    """The first and last `from_fitr` of the run, or None if the history has no Eid or its first day did not dip."""
    if sample.calendar is None or not len(sample):
        return None
    side = _REACH + _ORDINARY_DAYS
    # A day with a gap has no mean: the missing hours would pass for a dip or hide one.
    means = sample.by_day(sample.load).mean(axis=1)
    first_days = np.flatnonzero(sample.calendar.from_fitr[sample.calendar.rows(sample.days)] == 0)
    means = np.pad(means, side, constant_values=np.nan)
    years = [_margins(means[day : day + 2 * side + 1]) for day in first_days]
    if not years:
        return None
    dipped = np.fmin.reduce(years) > 0
    if not dipped[_REACH]:
        return None
    before, after = (int(np.cumprod(run).sum()) - 1 for run in (dipped[_REACH::-1], dipped[_REACH:]))
    return -before, after


def _margins(means: Floats) -> Floats:
    """By how much each day near one Eid fell below the least that counts as a dip. NaN where it cannot be told.

    A dip is a fall below the same weekday of the weeks around, by 2% and by their own deviation.
    """
    near = slice(_ORDINARY_DAYS, -_ORDINARY_DAYS)
    ordinary = means.copy()
    ordinary[near] = np.nan
    expected = np.full(len(means), np.nan)
    for day in range(7):
        if np.isfinite(ordinary[day::7]).any():
            expected[day::7] = np.nanmedian(ordinary[day::7])
    if np.isnan(expected).all():
        return expected[near]
    deviation = 1.4826 * np.nanmedian(np.abs(ordinary - expected))
    return (expected - np.maximum(_LEAST_DIP * np.abs(expected), deviation) - means)[near]  # type: ignore[no-any-return]
