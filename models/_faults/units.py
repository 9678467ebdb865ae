"""Stretches of readings that are a power of ten out, such as kW in a column of MW."""

import numpy as np

from .._kernel import kernel
from .._sample import Floats, Ints

_ABRUPT = np.log10(4)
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
    unit, power, since = 0, 0, 0
    for number in range(len(jumps) - 1):
        start, end = jumps[number], jumps[number + 1]
        usual = 0.0
        for i in range(max(start - 7 * per_day, 0), start):
            usual += (sizes[i] - powers[i]) / min(start, 7 * per_day)
        step = sizes[start] - sizes[start - 1]
        proposed = power + round(step)
        was = power
        if power != unit and abs(sizes[start] - unit - usual) < abs(sizes[start] - power - usual):
            power = unit
        if proposed != power and end - start >= 3:
            # Only a factor of a thousand is beyond what a feeder can do by itself, so smaller ones need more proof.
            if abs(proposed - was) >= 3:
                credible = start >= per_day
            else:
                credible = start >= 7 * per_day and abs(step - round(step)) < 0.1
                credible = (
                    credible and _share_near(sizes[max(start - 28 * per_day, 0) : start], sizes[start], 0.3) < 0.02
                )
            if credible and _share_near(sizes[start : min(end, start + 7 * per_day)], usual + proposed, 0.45) >= 0.9:
                power = proposed
        if power != was:
            since = start
        for i in range(start, end):
            powers[i] = power
        if times[end - 1] - times[since] >= _LASTING_DAYS * per_day or end - since > since:
            unit = power
    return unit


@kernel
def _share_near(sizes: Floats, size: float, tolerance: float) -> float:
    near = 0
    for other in sizes:
        near += abs(other - size) < tolerance
    return near / len(sizes)
