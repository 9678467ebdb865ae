"""What was expected of one input at today's origin, and at the origins before it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    origin: int
    """Today's origin: the position at which the readings stop."""
    per_day: int
    today: Floats
    """From that origin to the horizon's end. NaN is unknown."""
    issued: Floats
    """By days before today and step from that day's origin, the latest issue before that day's cut-off."""
    stand_in: Floats
    """The values up to today's origin that a replay takes where it has no issue."""
    stations: Mapping[str, float]
    """The weight of each station."""

    def at(self, origin: int) -> Floats:
        """The values for a forecast from that position. They reach no further ahead than today's do."""
        back = self.origin - origin
        if not back:
            return self.today
        values = np.concatenate([self.stand_in[len(self.stand_in) - back :][: len(self.today)], self.today])
        values = values[: len(self.today)]
        days, rest = divmod(back, self.per_day)
        if not rest and days < len(self.issued):
            issue = self.issued[days]
            values[: len(issue)] = np.where(np.isnan(issue), values[: len(issue)], issue)
        return np.where(np.isnan(self.today), np.nan, values)
