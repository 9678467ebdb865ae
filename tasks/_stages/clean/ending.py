"""How the readings end: soundly, with a meter that is dead, or with a feeder that is off."""

from typing import Literal, NamedTuple

import numpy as np

from beban.models._base.sample import Ints
from beban.models._faults.screen import Fault

_DEAD_HOURS = 6
_OFF_DAYS = (3, 7)
"""Zeros mean that the feeder is off once they outlast its earlier runs of zeros by a day, within these limits."""


class Ending(NamedTuple):
    state: Literal["sound", "dead", "off"]
    since: int
    """The position after the last reading that is sound, or that the user excluded."""
    last: int
    """The position after the last reading of any kind."""


def ending_of(faults: Ints, start: int, per_day: int) -> Ending:
    """Missing readings alone are no sign of either: they may only be late."""
    end = int(np.flatnonzero(np.isin(faults, (Fault.NONE, Fault.UNIT, Fault.EXCLUDED))).max(initial=-1)) + 1
    arrived = faults[end:][faults[end:] != Fault.GAP]
    zeros = np.count_nonzero(arrived == Fault.ZERO)
    runs = np.flatnonzero(np.diff(faults[:end] == Fault.ZERO, prepend=False, append=False)).reshape(-1, 2)
    longest = np.diff(runs).max(initial=0) / per_day
    last = start + int(np.flatnonzero(faults != Fault.GAP).max(initial=-1)) + 1
    if zeros >= np.clip(longest + 1, *_OFF_DAYS) * per_day and zeros > 0.8 * len(arrived):
        return Ending("off", start + end, last)
    return Ending("dead" if len(arrived) > max(_DEAD_HOURS * per_day / 24, 1) else "sound", start + end, last)
