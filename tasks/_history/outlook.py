"""What was expected of one input at today's origin, and at the origins before it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beban.models._base.sample import Floats

_FEWEST_ISSUES = 8


@dataclass(frozen=True, eq=False)
class Outlook:
    origin: int
    """Today's origin: the position at which the readings stop."""
    per_day: int
    today: Floats
    """From that origin to the horizon's end. NaN is unknown."""
    issued: Floats
    """By days before today and step from that day's origin, the latest issue before that day's cut-off."""
    undated: Floats
    """Up to today's origin, the past forecasts of a file that has no issue times."""
    observed: Floats
    """Up to today's origin, what happened. It stands in where a replay has no forecast."""
    stations: Mapping[str, float]
    """The weight of each station."""

    def at(self, origin: int) -> Floats:
        """The values for a forecast from that position. They reach no further ahead than today's do."""
        back, steps = self.origin - origin, len(self.today)
        if not back:
            return self.today
        first, (days, rest) = len(self.observed) - back, divmod(back, self.per_day)
        values = np.concatenate([self.observed[first : first + steps], self.today[: max(steps - back, 0)]])
        if len(self.errors) and not rest:
            borrowed = self.errors[origin // self.per_day % len(self.errors)]
            values[: len(borrowed)] += borrowed
        issues = self.issued[days : days + 1] if not rest else ()
        for known in (self.undated[first : first + steps], *issues):
            np.copyto(values[: len(known)], known, where=~np.isnan(known))
        return np.asarray(np.where(np.isnan(self.today), np.nan, values))

    @cached_property
    def errors(self) -> Floats:
        """The errors of the earliest issues, which a replay with no issue adds to the weather that happened.

        Their number is a power of two, so that it seldom changes and the replays stay in the cache.
        """
        days, steps = self.issued.shape
        backs = np.arange(-(-steps // self.per_day), days)[::-1]
        errors = (
            self.issued[backs] - self.observed[len(self.observed) - self.per_day * backs[:, None] + np.arange(steps)]
        )
        errors = errors[np.isfinite(errors[:, : self.per_day]).any(axis=1)]
        count = 2 ** int(np.log2(len(errors))) if len(errors) >= _FEWEST_ISSUES else 0
        return np.asarray(np.nan_to_num(errors[:count]))

    def lacks_issues(self, days: int) -> bool:
        """Whether observed values stand in for the forecast on any of so many days before today."""
        noons = len(self.observed) - self.per_day * np.arange(1, days + 1) + self.per_day // 2
        known = np.isfinite(self.undated[noons])
        if len(self.issued):
            own = np.asarray(np.isfinite(self.issued[1 : days + 1]).any(axis=1))
            known[: len(own)] |= own
        return not known.all()
