"""Level shifts: load that moves by an eighth or more within two hours, and stays there at all times of day.

Weather and holidays move load too, but slowly or only in some hours. The search works on the logarithm of the load,
less a weekly profile from the weeks before. What it finds at a position depends only on the readings before it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.level_shift import LevelShift, log_level
from beban.models._base.sample import Bools, Floats, Ints, Sample
from beban.models._statistics.robust import median_of_known, quantile_of_known
from beban.models._uncertainty.switching import LONGEST_TRANSFER_DAYS

_LEAST, _MOST = 0.12, np.log(6)
_NOISES, _JUMP_NOISES = 3.5, 4.5
"""A shift must be so many times the series' own changes from one day to the next, and over two hours."""
_RAMP = 1.45
"""A change that grows by this factor over the hours around it is a ramp, as a cold front makes."""
_EVEN_SHARE = 0.75
"""This share of the readings after a shift must lie within half its size of the new level."""
_RETURN_TOLERANCE = 0.35
_FLOOR = 0.05
"""Below this share of the usual peak, ratios mean nothing."""
_CLOUDY = 3.0
"""A time of day with this many times the noise of the calm ones is no evidence."""
_PER_DEGREE = 0.04
"""A change of temperature can move load by this share for each degree, and a cool change does so within hours."""
_USUAL_DEGREES = 2.0
"""The series' own noise already holds changes of this size from one day to the next."""
_WEEKS = 6
_MAD_TO_DEVIATION = 1.4826


class LevelShiftSearch:
    def __init__(self, sample: Sample, special_days: Bools) -> None:
        """`special_days` marks the holidays among the sample's days. Their readings are no evidence."""
        per_day = self._per_day = sample.per_day
        self._edge, self._window = max(per_day // 12, 1), max(per_day, 5)
        self._start = int(sample.days[0]) * per_day
        self._temperature = sample.by_day(
            np.zeros(len(sample)) if sample.temperature is None else sample.temperature
        ).ravel()
        logs, residuals = _residuals(sample, special_days)
        self._known = np.flatnonzero(np.isfinite(residuals))
        self._values = residuals.ravel()[self._known]
        self._jumps = _jumps(self._values, self._edge)
        day = self._known // per_day
        self._least = np.maximum(_NOISES * _noise(np.diff(median_of_known(residuals), prepend=np.nan)), _LEAST)[day]
        by_day = np.full(residuals.shape, np.nan)
        by_day.ravel()[self._known] = self._jumps
        # A jump is measured across the next readings, so the last day's jumps are not all known at midnight.
        abrupt = np.maximum(_JUMP_NOISES * _noise(median_of_known(np.abs(by_day)), delay=2), 0.7 * _LEAST)[day]
        known = np.pad(self._known, self._edge, mode="edge" if len(self._known) else "constant")
        self._across_gap = known[2 * self._edge - 1 : -1] - known[: -2 * self._edge] > 2 * self._edge
        # In a gap the load may have moved slowly, or a weekend may have begun that a young profile does not know.
        self._least[self._across_gap] = np.where(day < 21, np.inf, 3 * self._least)[self._across_gap]
        self._candidates = self._abrupt(_jumps(logs.ravel()[self._known], self._edge), abrupt)
        self._after_each: list[tuple[LevelShift, ...]] = [()]
        for number in range(len(self._candidates)):
            self._after_each.append(self._judged(self._after_each[-1], number, len(self._known)))

    def known_at(self, end: int) -> tuple[LevelShift, ...]:
        """The shifts that the readings before position `end` show."""
        count = int(np.searchsorted(self._known, end - self._start))
        settled = int(np.searchsorted(self._candidates, count - self._window - 2 * self._edge))
        shifts = self._after_each[settled]
        for number in range(settled, int(np.searchsorted(self._candidates, count - 2 * self._edge, side="right"))):
            shifts = self._judged(shifts, number, count)
        return shifts

    def _abrupt(self, raw_jumps: Floats, limits: Floats) -> Ints:
        """The places of the largest jumps. Load itself must have moved: a rise that fails to come is a day off."""
        sizes = np.nan_to_num(np.abs(self._jumps))
        if not len(sizes):
            return np.zeros(0, dtype=np.int64)
        largest = sliding_window_view(np.pad(sizes, self._edge), 2 * self._edge + 1).argmax(axis=1) == self._edge
        moved = self._across_gap | (raw_jumps * np.sign(self._jumps) > 0.25 * sizes)
        return np.flatnonzero(largest & (sizes > limits) & moved)

    def _judged(self, shifts: tuple[LevelShift, ...], number: int, count: int) -> tuple[LevelShift, ...]:
        """The shifts after one more candidate, as the first `count` readings show it."""
        at = int(self._candidates[number])
        jump, stop = self._jumps[at], min(at + self._window, count)
        for later in self._candidates[number + 1 : np.searchsorted(self._candidates, stop)]:
            if later <= count - 2 * self._edge and self._jumps[later] / jump < -0.6:
                stop = int(later)
                break
        if stop - at < 2 * self._edge or at < self._window // 2:
            return shifts
        around = slice(max(at - self._window, 0), stop)
        values = self._values[around] - log_level(shifts, self._start + self._known[around])
        after = values[at - stop :] - np.median(values[: at - stop])
        size, position = float(np.median(after)), self._start + int(self._known[at])
        outer = values[at - stop :][self._edge : 2 * self._edge], values[: at - stop][-2 * self._edge :][: self._edge]
        if (outer[0].mean() - outer[1].mean()) / jump > _RAMP:
            return shifts
        if not 0.5 < size / jump < 1.6 or np.mean(np.abs(after - size) < abs(size) / 2) < _EVEN_SHARE:
            return shifts
        if returned := _returned(shifts, size, position, position - 2 * LONGEST_TRANSFER_DAYS * self._per_day):
            return returned
        # The end of a passing change that was too small to be found is no step away from the usual level.
        weeks = slice(max(at - LONGEST_TRANSFER_DAYS * self._per_day, 0), at)
        usual = np.median(self._values[weeks] - log_level(shifts, self._start + self._known[weeks]))
        if abs(np.median(values[at - stop :]) - usual) < _RETURN_TOLERANCE * abs(size):
            return shifts
        least = self._least[at] + _PER_DEGREE * max(self._warming(at, stop) - _USUAL_DEGREES, 0)
        return (*shifts, LevelShift(position, size)) if least < abs(size) < _MOST else shifts

    def _warming(self, at: int, stop: int) -> float:
        """By how many degrees these readings' temperatures differ from those of the ordinary day before."""
        places = np.arange(max(at, self._per_day), stop)
        change = np.abs(self._temperature[self._known[places]] - self._temperature[self._known[places - self._per_day]])
        return float(np.nansum(change)) / max(len(change), 1)


def _returned(shifts: tuple[LevelShift, ...], size: float, position: int, since: int) -> tuple[LevelShift, ...]:
    """If a move of this size undoes the latest shifts, or one of them, the shifts with those marked. Else nothing."""
    in_force = [shift for shift in shifts if shift.undone_at is None and shift.position >= since]
    groups = [in_force[first:] for first in range(len(in_force))] + [[shift] for shift in in_force[:-1]]
    misses = [abs(1 + sum(shift.size for shift in group) / size) for group in groups]
    if min(misses, default=np.inf) > _RETURN_TOLERANCE:
        return ()
    undone = groups[int(np.argmin(misses))]
    return tuple(shift._replace(undone_at=position) if shift in undone else shift for shift in shifts)


def _residuals(sample: Sample, special_days: Bools) -> tuple[Floats, Floats]:
    """By day and time of day, the logarithm of the load, and the same less its profile. NaN is no evidence."""
    load = sample.by_day(sample.load)
    peaks = median_of_known(_days_back(np.fmax.reduce(np.abs(load), axis=1), np.arange(1, 29)))
    floor = np.where(peaks > 0, _FLOOR * peaks, np.nan)[:, None]
    logs = np.log(np.maximum(load, floor) / floor)
    ordinary = np.where(special_days[:, None], np.nan, logs + np.log(floor))
    means = ordinary.mean(axis=1)
    profile = _usual(ordinary - means[:, None])
    # Against its own week, a day's level is free of the shifts before it.
    weekdays = means - median_of_known(_days_back(means, np.arange(-3, 4)))
    profile += np.nan_to_num(median_of_known(_days_back(weekdays, 7 * np.arange(1, _WEEKS + 1))))[:, None]
    evidence = np.isfinite(sample.by_day(sample.measured)) & (_usual(logs) > np.log(2))
    residuals = np.where(evidence, ordinary - profile, np.nan)
    return logs + np.log(floor), np.where(_under_clouds(load, residuals), np.nan, residuals)


def _under_clouds(load: Floats, residuals: Floats) -> Bools:
    """The times of day that have lately been negative, or far noisier than the calm ones, as solar makes them."""
    noise = median_of_known(_days_back(np.abs(np.diff(residuals, axis=0, prepend=np.nan)), np.arange(1, 15)))
    calm = quantile_of_known(noise, 0.25)[:, None]
    negative = _days_back(load, np.arange(15)) < 0
    clouded: Bools = negative.any(axis=2) | (noise > np.maximum(_CLOUDY * calm, _LEAST))
    return clouded


def _usual(table: Floats) -> Floats:
    """The median of the same weekday in the weeks before, or in a young series of the days before."""
    weeks = _days_back(table, 7 * np.arange(1, _WEEKS + 1))
    usual, young = median_of_known(weeks), np.isfinite(weeks).sum(axis=-1) < 2
    usual[young] = median_of_known(_days_back(table, np.arange(1, 8))[young])
    return usual


def _days_back(table: Floats, lags: Ints) -> Floats:
    """The rows so many days before each row, along a new last axis. NaN outside the table."""
    rows = np.arange(len(table))[:, None] - lags
    padded = np.concatenate([table, np.full((1, *table.shape[1:]), np.nan)])
    return np.moveaxis(padded[np.where((rows >= 0) & (rows < len(table)), rows, -1)], 1, -1)


def _jumps(values: Floats, edge: int) -> Floats:
    """The mean of the `edge` values from each one on, less the mean of those before it."""
    jumps = np.full(len(values), np.nan)
    if len(values) >= 2 * edge:
        means = sliding_window_view(values, edge).mean(axis=1)
        jumps[edge : len(means)] = means[edge:] - means[:-edge]
    return jumps


def _noise(changes: Floats, delay: int = 1) -> Floats:
    """For each day, the standard deviation of such changes in the weeks before. Infinite until a few are known."""
    before = _days_back(np.abs(changes), np.arange(delay, 7 * _WEEKS + 1))
    return np.where(np.isfinite(before).sum(axis=1) >= 3, _MAD_TO_DEVIATION * median_of_known(before), np.inf)
