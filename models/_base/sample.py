"""What a model sees: load on a wall-clock grid, with its temperature and calendar.

Time is counted, not dated. A *day* is a number of days since 1970-01-01, and a *position* is a number of steps
since that day's midnight, both on the local clock. Every day has `per_day` steps, daylight saving or not.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from beban.models.errors import ModelError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Names = NDArray[np.str_]


def weekday(days: Ints) -> Ints:
    """Monday is 0. Day 0 was a Thursday."""
    return (days + 3) % 7


class PartDay(NamedTuple):
    """An event, a holiday or leave from `start` to `end`, in minutes after one day's midnight."""

    kind: str
    name: str
    day: int
    start: int
    end: int

    @property
    def label(self) -> str:
        start, end = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (self.start, self.end))
        return f"{self.name.replace('; ', ', ')} ({start}-{end})"


@dataclass(frozen=True, eq=False)
class Calendar:
    """What is known in advance about each day from `first_day` on. It covers the history and the horizon."""

    first_day: int
    weekend: Bools
    """By the day of the week, so also on `working_weekends`."""
    holiday: Names
    """The public holiday's name, or an empty string. Two names on one day have a semicolon between them."""
    leave: Bools
    """Joint leave and other days off by decree that are not public holidays."""
    event: Names
    """The same for the user's events, optional holidays, and the labels of `part_days`."""
    from_fitr: Ints
    """Days since the first day of the nearest Eid al-Fitr: -1 on its eve."""
    from_adha: Ints
    """The same for Eid al-Adha."""
    eid_window: tuple[int, int] = (-3, 5)
    """The first and last value of `from_fitr` inside the Eid window."""
    learn_eid: bool = True
    """Whether the effect inside the Eid window is taken out of the history and put back into the forecast."""
    learn_holidays: bool = True
    """The same for every effect outside that window."""
    eid_prior: Mapping[int, Floats] | None = None
    """By `from_fitr`, the change in load through the day, as a share, to assume for a day that was never seen."""
    part_days: tuple[PartDay, ...] = ()
    working_weekends: tuple[int, ...] = ()
    """Days of the weekend that are working days, as when they make up for a bridge day."""
    apart_from_eid: tuple[str, ...] = ()
    """Holidays that are known not to follow an Eid, even if they are near one in all of this calendar's years."""

    def rows(self, days: Ints) -> Ints:
        """Where `days` stand in this calendar's arrays."""
        rows = days - self.first_day
        if rows.size and not 0 <= rows.min() <= rows.max() < len(self.weekend):
            raise ModelError("the calendar does not cover these days")
        return rows

    def in_eid_window(self, days: Ints) -> Bools:
        offset = self.from_fitr[self.rows(days)]
        return (offset >= self.eid_window[0]) & (offset <= self.eid_window[1])


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced readings from position `start` on. NaN marks a gap."""

    load: Floats
    start: int
    per_day: int
    temperature: Floats | None = None
    calendar: Calendar | None = None
    filled: Bools | None = None
    """True where cleaning made the value up, so that nothing should be learned from it."""
    inputs: Mapping[str, Floats] = field(default_factory=dict)
    """Inputs besides temperature, each as long as `load`, with NaN for a gap. Weather is named `humidity`,
    `dew point`, `irradiance`, `cloud`, `wind` or `rain`. An input of the user's own has its column's name."""
    inputs_ahead: Mapping[str, Floats] = field(default_factory=dict)
    """What is expected of those inputs from position `end` on. An input may be absent, short or partly NaN."""

    def __len__(self) -> int:
        return len(self.load)

    @property
    def end(self) -> int:
        """The position after the last reading, where a forecast begins."""
        return self.start + len(self.load)

    @property
    def per_week(self) -> int:
        return 7 * self.per_day

    @property
    def positions(self) -> Ints:
        return np.arange(self.start, self.end, dtype=np.int64)

    @property
    def days(self) -> Ints:
        return np.arange(self.start // self.per_day, -(-self.end // self.per_day), dtype=np.int64)

    @property
    def measured(self) -> Floats:
        """The load, with NaN wherever cleaning made it up."""
        return self.load if self.filled is None else np.where(self.filled, np.nan, self.load)

    def between(self, start: int, end: int) -> Self:
        """The readings from position `start` up to, but without, `end`."""
        start = min(max(start, self.start), self.end)
        part = slice(start - self.start, max(end, start) - self.start)
        temperature = None if self.temperature is None else self.temperature[part]
        filled = None if self.filled is None else self.filled[part]
        return replace(
            self,
            load=self.load[part],
            start=start,
            temperature=temperature,
            filled=filled,
            inputs={name: values[part] for name, values in self.inputs.items()},
            inputs_ahead=self.inputs_ahead if max(end, start) >= self.end else {},
        )

    def by_day(self, values: Floats) -> Floats:
        """One row for each day that the sample touches, with NaN where it does not reach."""
        rows = np.full((len(self.days), self.per_day), np.nan)
        rows.ravel()[self.start % self.per_day :][: len(values)] = values
        return rows

    def followed_by(self, newer: "Sample") -> Self:
        """This sample up to where `newer` starts, then `newer`. Any room between the two becomes a gap."""
        if newer.per_day != self.per_day:
            raise ModelError(f"the new readings have {newer.per_day} steps a day, but the model has {self.per_day}")
        if newer.end < self.end:
            raise ModelError("the new readings end before those that the model has already seen")
        has_all = (
            self.temperature is None or newer.temperature is not None
        ) and self.inputs.keys() <= newer.inputs.keys()
        if newer.start == self.start and newer.calendar and has_all:
            return replace(self, **vars(newer))
        newer = newer.between(self.start, newer.end)

        def joined(old: Floats | None, new: Floats | None) -> Floats:
            values = np.full(newer.end - self.start, np.nan)
            if old is not None:
                values[: len(old)] = old
            if new is not None:
                values[newer.start - self.start :] = new
            return values

        has_temperature = self.temperature is not None or newer.temperature is not None
        return replace(
            self,
            load=joined(self.load, newer.load),
            temperature=joined(self.temperature, newer.temperature) if has_temperature else None,
            calendar=newer.calendar or self.calendar,
            filled=newer.filled if newer.start == self.start else None,
            inputs={
                name: joined(self.inputs.get(name), newer.inputs.get(name)) for name in {**self.inputs, **newer.inputs}
            },
            inputs_ahead=newer.inputs_ahead,
        )
