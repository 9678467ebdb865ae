"""Readings of energy grow with their interval, so a change of step changes their size although the load is the same."""

from itertools import pairwise

import numpy as np
import pandas as pd

from beban.models._base.sample import Floats, Ints
from beban.tasks._calendar.grid import MINUTES_PER_DAY

from .steps import USUAL_STEPS

_COMPARED = 7 * MINUTES_PER_DAY
_FEWEST_LATE = 3
_NEAR = 1 / 3
"""The share of the way between "same size" and "size follows the step", on a log scale, that still counts as either."""


def is_energy(unit: str | None) -> bool:
    return (unit or "").lower().endswith(("wh", "vah", "varh"))


def energy_factors(load: Floats, minutes: Ints, steps: Ints, grid_step: int, unit: str | None) -> Floats:
    """What turns each reading into one of the grid's step. It is 1 for power.

    The readings on both sides of each change decide, since headings are often missing or loose, and a meter that
    sends only every second reading seems to change its step. Where the readings leave a doubt, the unit decides.
    """
    factors = np.full(len(load), grid_step / steps[-1] if is_energy(unit) else 1.0)
    edges = [0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(load)]
    for (start, change), (_, end) in reversed(list(pairwise(pairwise(edges)))):
        ratio = steps[change] / steps[start]
        follows = _follows_step(load[start:end], minutes[start:end], change - start, ratio)
        factors[start:change] = factors[change] * (ratio if (is_energy(unit) if follows is None else follows) else 1)
    return factors


def with_late_change(load: Floats, minutes: Ints, steps: Ints) -> Ints:
    """A new step must hold for half a day to count. It counts at once if the readings changed their size with it."""
    apart = np.diff(minutes)
    new = int(apart[-1])
    change = int(np.flatnonzero(apart != new).max(initial=-1)) + 1
    if new == steps[-1] or new not in USUAL_STEPS or not 0 < change <= len(apart) - _FEWEST_LATE:
        return steps
    if not _follows_step(load, minutes, change, new / steps[-1]):
        return steps
    return np.append(steps[:change], np.full(len(steps) - change, new))


def _follows_step(load: Floats, minutes: Ints, change: int, ratio: float) -> bool | None:
    """Whether the readings from row `change` on are `ratio` times those before, at the same hours. None if unclear."""
    start, end = np.searchsorted(minutes, [minutes[change - 1] - _COMPARED, minutes[change] + _COMPARED])
    before, after = (
        pd.Series(np.abs(load[rows])).groupby(minutes[rows] // 60 % 24).median()
        for rows in (slice(start, change), slice(change, end))
    )
    before, after = before.align(after, join="inner")
    if min(before.sum(), after.sum()) <= 0:
        return None
    share = np.log(after.sum() / before.sum()) / np.log(ratio)
    return True if abs(share - 1) < _NEAR else False if abs(share) < _NEAR else None
