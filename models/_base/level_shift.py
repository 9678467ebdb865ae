"""An abrupt change in the level of load, as when part of a feeder is switched to another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .sample import Floats, Ints


class LevelShift(NamedTuple):
    position: int
    size: float
    """The logarithm of the load after it over the load before it."""
    undone_at: int | None = None
    """Where load came back, if it has. The shift was then a transfer, and otherwise it is a step so far."""


def log_level(shifts: Sequence[LevelShift], positions: Ints) -> Floats:
    """At each position, the sum of the shifts that are in force there."""
    if not shifts:
        return np.zeros(positions.shape)
    changes = [(shift.position, shift.size) for shift in shifts]
    changes += [(shift.undone_at, -shift.size) for shift in shifts if shift.undone_at is not None]
    places, sizes = zip(*sorted(changes), strict=True)
    # Rounding lets a transfer and its return cancel exactly.
    levels: Floats = np.append(0.0, np.cumsum(sizes)).round(12)[np.searchsorted(places, positions, side="right")]
    return levels
