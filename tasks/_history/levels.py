"""The level of a series through time: the steps that the user declared, and the level shifts that were found.

Models work on *steady* load, which is the load with all of these taken out. So they learn its shape across a shift.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from beban.models._base.level_shift import LevelShift, log_level
from beban.models._base.sample import Bools, Floats, Ints, Sample
from beban.models._faults.fill import fill_gaps
from beban.models._faults.level_shifts import LevelShiftSearch
from beban.models._uncertainty.switching import Switching
from beban.tasks._calendar.events import Change, Event


@dataclass(frozen=True)
class DeclaredSteps:
    """The events file's steps in time order, each with its own change or with the one that was measured."""

    steps: tuple[tuple[Event, Change], ...]
    per_day: int

    def factor_and_amount(self, positions: Ints) -> tuple[Floats, Floats]:
        """Load is `factor` times what it would be without the steps, plus `amount`."""
        factor, amount = np.ones(positions.shape), np.zeros(positions.shape)
        for step, change in self.steps:
            covered = step.covers(positions, self.per_day)
            if change.is_share:
                factor[covered] *= 1 + change.value
                amount[covered] *= 1 + change.value
            else:
                amount[covered] += change.value
        return factor, amount

    def applied(self, load: Floats, positions: Ints) -> Floats:
        factor, amount = self.factor_and_amount(positions)
        return load * factor + amount

    def removed(self, load: Floats, positions: Ints) -> Floats:
        """NaN where a step took all load away."""
        factor, amount = self.factor_and_amount(positions)
        return (load - amount) / np.where(factor > 0, factor, np.nan)


@dataclass(frozen=True, eq=False)
class Levels:
    sample: Sample
    """The cleaned load without the declared steps."""
    declared: DeclaredSteps
    search: LevelShiftSearch
    _switching: dict[int, Switching] = field(default_factory=dict)
    _steady: dict[object, Sample] = field(default_factory=dict)

    @classmethod
    def of(cls, sample: Sample, declared: DeclaredSteps, special_days: Bools) -> Self:
        if declared.steps:
            load = declared.removed(sample.load, sample.positions)
            sample = replace(sample, load=fill_gaps(load, sample.per_day, season_days=7))
        return cls(sample, declared, LevelShiftSearch(sample, special_days))

    @property
    def shifts(self) -> tuple[LevelShift, ...]:
        """Those known today."""
        return tuple(self.switching(self.sample.end).shifts)

    def switching(self, end: int) -> Switching:
        if end not in self._switching:
            self._switching[end] = Switching(self.search.known_at(end), self.sample.start, end, self.sample.per_day)
        return self._switching[end]

    def steady(self, start: int, end: int) -> Sample:
        """The steady load between two positions, as it was known at `end`."""
        return self.whole_steady(end).between(start, end)

    def whole_steady(self, end: int) -> Sample:
        """The same for all of today's readings. Origins that knew the same shifts share it."""
        sample, shifts = self.sample, self.switching(end).shifts
        if shifts and shifts not in self._steady:
            self._steady[shifts] = replace(sample, load=sample.load / np.exp(log_level(shifts, sample.positions)))
        return self._steady.get(shifts, sample)

    def factor(self, end: int) -> float:
        """The ratio of the load to the steady load at that origin. A feeder that is declared off keeps its size."""
        declared = self.declared.factor_and_amount(np.array([end - 1]))[0][0] if self.declared.steps else 1.0
        return math.exp(self.switching(end).level) * float(declared or 1.0)

    def restored(self, steady: Floats, end: int) -> Floats:
        """A forecast of steady load from the origin `end`, at the level that was to be expected then."""
        if not self.declared.steps and not self.switching(end).shifts:
            return steady
        positions = end + np.arange(steady.shape[-1])
        return self.declared.applied(steady * np.exp(self._expected(end, positions)), positions)

    def surprise(self, end: int, positions: Ints) -> Floats:
        """The level that these positions turned out to have, over that expected at `end`.

        It is NaN if a shift had already happened unnoticed, for the models may have followed it in part.
        """
        then, since = self.switching(end).shifts, self.switching(self.sample.end).shifts
        last = np.array([end - 1])
        in_force = [each.undone_at is None or each.undone_at >= end for each in since if each.position < end]
        if in_force != [each.undone_at is None for each in then]:
            return np.full(positions.shape, np.nan)
        expected = self._expected(end, positions) - self.switching(end).level
        return np.exp(log_level(since, positions) - log_level(since, last) - expected)

    def _expected(self, end: int, positions: Ints) -> Floats:
        switching = self.switching(end)
        change = switching.expected_change((positions - end) / self.sample.per_day)
        return switching.level + change
