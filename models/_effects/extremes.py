"""Weather beyond the history's range, where a model can only extrapolate."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beban.models._base.sample import Floats

_SPELL_DAYS = 3
_HEADROOM = 0.1
"""Load rises almost freely to this share above its record, and then like a logarithm."""


@dataclass(frozen=True, eq=False)
class Records:
    """The highest and lowest temperature, and the warmest and coldest mean of a day and of three days."""

    values: Floats
    """The low records have their signs turned, so that every record is a maximum."""

    @classmethod
    def of(cls, past: Floats) -> Self:
        """`past` is by day and time of day. NaN is a gap."""
        return cls(np.fmax.reduce(_measures(past), axis=0))

    def excess(self, past: Floats, ahead: Floats) -> Floats:
        """For each day `ahead`, the degrees by which it breaks a record. Cold is negative, and no record is zero."""
        beyond = np.fmax(_measures(np.vstack([past[-_SPELL_DAYS:], ahead]))[-len(ahead) :] - self.values, 0)
        heat, cold = (side.max(axis=1) for side in np.split(beyond, 2, axis=1))
        return np.asarray(np.where(heat >= cold, heat, -cold))


def saturated(load: Floats, record: float, excess: float) -> Floats:
    """A day's load in record weather. Above the record load it rises ever more slowly: coolers run flat out."""
    if record <= 0 or not excess:
        return load
    above, room = np.maximum(load - record, 0), _HEADROOM * record
    return np.asarray(load - min(abs(excess), 1) * (above - room * np.log1p(above / room)))


def _measures(days: Floats) -> Floats:
    means = days.mean(axis=1)
    spells = sliding_window_view(np.append(np.full(_SPELL_DAYS - 1, np.nan), means), _SPELL_DAYS).mean(axis=1)
    return np.column_stack(
        [np.fmax.reduce(days, axis=1), means, spells, np.fmax.reduce(-days, axis=1), -means, -spells]
    )
