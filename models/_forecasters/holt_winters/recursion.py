"""The smoothing equations, run for many sets of weights side by side, and their start values.

They are written as corrections, which needs fewer divisions. With u = y(t)/(D·W) - (l + b), the surprise in the level:

    l(t) = l + b + α·u      D(t) = D·(1 + δ·(1-α)·u/l(t))
    b(t) = b + β·α·u        W(t) = W·(1 + ω·(1-α)·u/l(t))
"""

from typing import NamedTuple

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats

WEIGHTS = ("alpha", "beta", "delta", "omega", "phi")


class States(NamedTuple):
    """Each array has a column for each run. The indices' first row belongs to the next reading."""

    level: Floats
    slope: Floats
    error: Floats
    """The last one-step error before the correction by φ."""
    daily: Floats
    weekly: Floats

    def repeated(self, runs: int) -> "States":
        return States(*(np.repeat(part, runs, axis=-1) for part in self))


def start_values(load: Floats, per_day: int, additive: bool, trend: bool, like_r: bool) -> States:
    """The states before the first reading, from the first two weeks."""
    week = 7 * per_day
    first, second = weeks = _first_weeks(load, per_day)
    rise, drift = (second.mean() - first.mean()) / week, first[-1] - first[0]
    slope = trend * (drift / week - rise if like_r else drift / (week - 1) + rise) / 2
    less = np.subtract if additive else np.divide

    def index(period: int) -> Floats:
        window = np.convolve(np.ones(period), np.ones(2 - period % 2))
        average = np.convolve(weeks.ravel(), window / window.sum(), "valid")[: len(weeks.ravel()) - period]
        places = period // 2 + np.arange(len(average))
        return np.bincount(places % period, less(weeks.ravel()[places], average)) / np.bincount(places % period)

    daily = index(per_day)
    weekly = less(index(week), np.tile(daily, 7))
    level = weeks.mean() - (week + 0.5) * slope
    return States(np.array([level]), np.array([slope]), np.zeros(1), daily[:, None], weekly[:, None])


def _first_weeks(load: Floats, per_day: int) -> Floats:
    """Two rows. A gap takes the earliest week that has its time, or else the earliest day, or else its neighbours."""
    start = load[: 14 * per_day].copy()
    for period in (7 * per_day, per_day):
        cycles = np.pad(load, (0, -len(load) % period), constant_values=np.nan).reshape(-1, period)
        earliest = cycles[np.isfinite(cycles).argmax(axis=0), np.arange(period)]
        start = np.where(np.isnan(start), np.resize(earliest, len(start)), start)
    known = np.flatnonzero(np.isfinite(start))
    return np.interp(np.arange(len(start)), known, start[known]).reshape(2, -1)


@kernel
def smooth(load: Floats, weights: Floats, states: States, additive: bool, every: int, errors: Floats) -> Floats:
    """Move `states` over `load` in place, and return each run's sum of squared errors.

    The errors are those of forecasts made `every` so many steps, at most a day, counted back from the end. They are
    also written to `errors`, if that has rows. `weights` has a row for each of `WEIGHTS` and a column for each run.
    """
    level, slope, error, daily, weekly = states
    alpha, beta, delta, omega, phi = weights[0], weights[1], weights[2], weights[3], weights[4]
    runs = len(level)
    squares, missed = np.zeros(runs), np.zeros(runs)
    held_level, held_slope, held_error = level.copy(), slope.copy(), error.copy()
    day, week, left = 0, 0, len(load) % every
    for step in range(len(load)):
        if left == 0:
            left = every
            for run in range(runs):
                held_level[run], held_slope[run], held_error[run] = level[run], slope[run], error[run]
        reading = load[step]
        for run in range(runs):
            held_level[run] += held_slope[run]
            held_error[run] *= phi[run]
            expected, d, w = level[run] + slope[run], daily[day, run], weekly[week, run]
            if np.isnan(reading):
                level[run], missed[run] = expected, 0.0
                error[run] *= phi[run]
                continue
            if additive:
                missed[run] = reading - (held_level[run] + d + w) - held_error[run]
                error[run] = surprise = reading - (expected + d + w)
                rest = (1 - alpha[run]) * surprise
                daily[day, run], weekly[week, run] = d + delta[run] * rest, w + omega[run] * rest
            else:
                missed[run] = reading - held_level[run] * d * w - held_error[run]
                error[run] = reading - expected * d * w
                surprise = error[run] / (d * w)
                rest = (1 - alpha[run]) * surprise / (expected + alpha[run] * surprise)
                daily[day, run], weekly[week, run] = d * (1 + delta[run] * rest), w * (1 + omega[run] * rest)
            level[run] = expected + alpha[run] * surprise
            slope[run] += beta[run] * alpha[run] * surprise
            squares[run] += missed[run] ** 2
        if len(errors):
            for run in range(runs):
                errors[step, run] = missed[run]
        day = day + 1 if day + 1 < len(daily) else 0
        week = week + 1 if week + 1 < len(weekly) else 0
        left -= 1
    return squares
