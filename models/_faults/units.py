"""Stretches of readings that are a power of ten out, such as kW in a column of MW."""

import numpy as np

from beban.models._base.kernel import kernel
from beban.models._base.sample import Floats, Ints

_ABRUPT = np.log10(4)
_BAND = 0.45
"""Sizes are base-10 logarithms. Readings in one unit lie within this of their mean, a factor of nearly 3."""
_LASTING_DAYS = 7


def find_unit_slips(load: Floats, per_day: int) -> Ints:
    """The power of ten by which each reading is too large.

    A new unit that has lasted a week is the series' unit from then on, and it is the older readings that are out.
    """
    powers = np.zeros(len(load), dtype=np.int64)
    known = np.flatnonzero(np.abs(load) > 0)
    sizes = np.log10(np.abs(load[known]))
    jumps = np.flatnonzero(np.abs(np.diff(sizes)) > _ABRUPT) + 1
    if jumps.size:
        slips = np.zeros(len(known), dtype=np.int64)
        unit = _follow_units(sizes, known, np.append(jumps, len(known)), per_day, slips)
        powers[known] = slips - unit
    return powers


@kernel
def _follow_units(sizes: Floats, times: Ints, jumps: Ints, per_day: int, powers: Ints) -> int:
    """Set each reading's power relative to the first reading's, and return the power of the series' unit."""
    week = 7 * per_day
    mended = sizes.copy()
    unit, power, since = 0, 0, 0
    for number in range(len(jumps) - 1):
        start, end = jumps[number], jumps[number + 1]
        before, after = mended[max(start - week, 0) : start], sizes[start : min(end, start + week)]
        usual = _mean(before)
        was, step = power, sizes[start] - sizes[start - 1]
        nearer_unit = abs(after[0] - unit - usual) < abs(after[0] - power - usual)
        if nearer_unit or (
            abs(power - unit) < 3 and len(after) >= 3 and _share_near(after, usual + power, _BAND) < 0.5
        ):
            power = unit
        proposed = was + round(step)
        if len(after) >= 3 and _share_near(after, usual + proposed, _BAND) >= 0.9:
            # A feeder can move tenfold by itself, so that takes a steady series, an exact ratio and an unheard-of size.
            exact = start >= week and abs(step - round(step)) < 0.1 and _share_near(before, usual, _BAND) >= 0.97
            if exact and _share_near(sizes[max(start - 4 * week, 0) : start], after[0], 0.3) < 0.02:
                power = proposed
            if abs(proposed - was) >= 3 and start >= per_day:
                power = proposed
        if power != was:
            since = start
        for now in range(start, end):
            powers[now], mended[now] = power, sizes[now] - power
        if times[end - 1] - times[since] >= _LASTING_DAYS * per_day or end - since > since:
            unit = power
    return unit


@kernel
def _mean(sizes: Floats) -> float:
    """A plain loop compiles in a fraction of the time of the array's own method."""
    total = 0.0
    for size in sizes:
        total += size
    return total / len(sizes)


@kernel
def _share_near(sizes: Floats, size: float, tolerance: float) -> float:
    near = 0
    for other in sizes:
        near += abs(other - size) < tolerance
    return near / len(sizes)
