"""Out-of-sample errors from replayed origins, and which of them each origin could have known."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from beban.models._base.sample import Floats, Ints

_SINGLE_LEADS = 15


class Kind(IntEnum):
    """Kinds of day, from the easiest to forecast to the hardest."""

    ORDINARY = 0
    HOLIDAY = 1
    EID = 2
    UNSEEN_EID = 3


@dataclass(frozen=True, eq=False)
class Origins:
    """The first day of each replayed forecast, in order, and last of all today's."""

    days: Ints
    kinds: Ints
    """The `Kind` of each day forecast: a row for each origin and a column for each lead, from 0."""
    delay: int
    """How many days before an origin are still incomplete at its cut-off."""

    def known_sums(self, values: Floats, lead: int, half_life: float) -> Floats:
        """For each origin, the sum of the rows whose errors at `lead` were known by then, each weighted by its recency.

        `values` has a row for each replayed origin.
        """
        elapsed, wait = self.days - self.days[0], lead + 1 + self.delay
        sums = np.cumsum(values * 2 ** (elapsed[:-1, None] / half_life), axis=0)
        known = np.searchsorted(elapsed[:-1], elapsed - wait, side="right")
        faded = 0.5 ** ((elapsed[:, None] - wait) / half_life)
        return np.asarray(faded * np.vstack([np.zeros(values.shape[1]), sums])[known])

    def lead_groups(self) -> list[range]:
        """Leads that are treated alike: each of the first days alone, then spans that grow by half."""
        horizon, groups = self.kinds.shape[1], []
        start = 0
        while start < horizon:
            stop = min(start + 1 if start < _SINGLE_LEADS else start * 3 // 2, horizon)
            groups.append(range(start, stop))
            start = stop
        return groups


def mean_of_known(values: Floats) -> Floats:
    """The mean along the last axis, or NaN where over half of the values are missing."""
    known = np.isfinite(values).sum(axis=-1)
    return np.where(2 * known >= values.shape[-1], np.nansum(values, axis=-1) / np.maximum(known, 1), np.nan)
