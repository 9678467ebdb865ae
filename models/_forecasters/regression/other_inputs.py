"""The inputs besides temperature as tables of days, on a scale that does not depend on their units."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from beban.models._base.sample import Floats, Ints, Sample

_FEWEST_DAYS = 14
_FURTHEST = 8.0
"""No value counts as more than this many standard deviations from the mean, or twice the furthest one seen."""


@dataclass(frozen=True, eq=False)
class Standardiser:
    usual: Floats
    """The mean at each time of day, which stands in for a gap."""
    deviation: float
    limit: float

    @classmethod
    def of(cls, table: Floats) -> Self | None:
        """None if the table has too few days, or never changes."""
        known = np.isfinite(table)
        if known.sum() < _FEWEST_DAYS * table.shape[1] or not np.ptp(table[known]):
            return None
        usual = np.nansum(table, axis=0) / np.maximum(known.sum(axis=0), 1)
        deviation = float(table[known].std())
        return cls(usual, deviation, max(_FURTHEST, 2 * float(np.nanmax(np.abs(table - usual))) / deviation))

    def __call__(self, table: Floats) -> Floats:
        return np.nan_to_num((table - self.usual) / self.deviation).clip(-self.limit, self.limit)


def input_table(sample: Sample, name: str, days: Ints) -> Floats:
    """One input on these consecutive days: its readings, then its expected values, and NaN where there are neither."""
    start, size = int(days[0]) * sample.per_day, len(days) * sample.per_day
    past = sample.between(start, start + size)
    table = np.full(size, np.nan)
    for first, values in ((past.start, past.inputs.get(name)), (sample.end, sample.inputs_ahead.get(name))):
        if values is not None:
            room = table[first - start :][: len(values)]
            room[:] = values[: len(room)]
    return table.reshape(len(days), -1)
