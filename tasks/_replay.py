"""The past days from which today's run is replayed, and the anchors at which parameters are estimated.

Anchors are fixed days of the calendar. So a replayed forecast depends on nothing but what was known on its own day,
and is the same in every later run, which can therefore take it from the memo.
"""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from ..models._daily.calendar_terms import day_kinds
from ..models._daily.effects import Effects, estimate_effects
from ..models._replayed import Kind, Origins
from ..models._sample import Floats, Ints
from ._history import History
from ._memo import code_fingerprint, fingerprint

_REPLAYED_DAYS = 400
"""A year and more, so that every season and each Eid is among the errors."""
_EVERY_DAY_UP_TO = 15
"""A longer horizon is replayed from fewer days, and from each of the latest."""
_LATEST_DAYS = 14
_FEWEST_ORIGINS = 20
_EFFECT_DAYS = 14
_ANCHOR_SPACINGS = (84, 28, 14, 7, 1)


@dataclass(frozen=True, eq=False)
class Replay:
    history: History
    origins: Origins
    known: dict[int, bytes]
    """For each origin and possible anchor, a fingerprint of all that was known there."""

    @classmethod
    def of(cls, history: History) -> Self:
        days = _origin_days(history)
        ends = days * history.grid.per_day - history.gap
        anchors = {_anchor(history, end, spacing) for end in ends.tolist() for spacing in _ANCHOR_SPACINGS}
        origins = Origins(days, _kinds(history, days, ends), -(-history.gap // history.grid.per_day))
        return cls(history, origins, _fingerprints(history, sorted({*anchors, *ends.tolist()})))

    @cached_property
    def ends(self) -> dict[int, bytes]:
        """Where each origin's readings end, each as late as today's do, with a fingerprint of its task and inputs."""
        history, task = self.history, (self.history.gap, self.history.steps)
        ends = (self.origins.days * history.grid.per_day - history.gap).tolist()
        return {end: fingerprint(self.known[end], task, history.weather_from(end)) for end in ends}

    def anchor(self, end: int, refit_days: int) -> int:
        return _anchor(self.history, end, refit_days)

    def effects(self, end: int) -> Effects:
        """The calendar effects as a run would have had them whose readings stop at position `end`."""
        history, anchor = self.history, self.anchor(end, _EFFECT_DAYS)
        return history.job.memo.recall(
            ("effects", self.known[anchor]),
            lambda: estimate_effects(history.sample.between(history.sample.start, anchor), history.calendar),
        )

    def actuals(self) -> Floats:
        """By replayed origin, lead and time of day, the readings that have been measured since."""
        sample, targets = self.history.sample, self.origins.days[:-1, None] + np.arange(len(self.history.days))
        table = np.vstack([sample.by_day(self.history.measured), np.full(sample.per_day, np.nan)])
        actuals: Floats = table[np.minimum(targets - sample.days[0], len(table) - 1)]
        return actuals


def _origin_days(history: History) -> Ints:
    horizon, today, per_day = len(history.days), int(history.days[0]), history.grid.per_day
    every = -(-horizon // _EVERY_DAY_UP_TO)
    span = _REPLAYED_DAYS + (horizon if every > 1 else 0)
    # Forecasts from the first third of the history would say little about one from all of it.
    span = min(span, len(history.sample) * 2 // 3 // per_day, len(history.sample) // per_day - 1)
    every = max(min(every, span // _FEWEST_ORIGINS), 1)
    every += every % 7 == 0
    days = np.arange(today - span, today)
    return np.append(days[(days % every == 0) | (days >= today - _LATEST_DAYS)], today)


def _anchor(history: History, end: int, refit_days: int) -> int:
    """The latest anchor by `end`. A young series has them closer together, and a very young one at every run."""
    per_day = history.grid.per_day
    longest = min(refit_days, (end - history.sample.start) // per_day // 4)
    spacing = per_day * next((days for days in _ANCHOR_SPACINGS if days <= longest), 0)
    return end - end % spacing if spacing else end


def _kinds(history: History, days: Ints, ends: Ints) -> Ints:
    calendar, sample = history.calendar, history.sample
    targets = days[:, None] + np.arange(len(history.days))
    kinds = day_kinds(calendar)[calendar.rows(targets)]
    measured = sample.days[np.nan_to_num(sample.by_day((~history.filled).astype(float))).mean(axis=1) > 0.5]
    learned_by = np.array([_anchor(history, end, _EFFECT_DAYS) // sample.per_day for end in ends.tolist()])
    for offset in range(calendar.eid_window[0], calendar.eid_window[1] + 1):
        first_seen = measured[calendar.from_fitr[calendar.rows(measured)] == offset].min(initial=targets.max())
        unseen = (calendar.from_fitr[calendar.rows(targets)] == offset) & (learned_by[:, None] <= first_seen)
        kinds[unseen] = Kind.UNSEEN_EID
    return kinds


def _fingerprints(history: History, positions: list[int]) -> dict[int, bytes]:
    sample, calendar = history.sample, history.calendar
    values = [getattr(calendar, field.name) for field in fields(calendar) if field.name != "eid_prior"]
    running = hashlib.sha256(code_fingerprint())
    running.update(fingerprint(sample.start, sample.per_day, history.job.settings.eid, *values))
    columns = [sample.load, history.filled, *([] if sample.temperature is None else [sample.temperature])]
    table, done, known = np.column_stack(columns), 0, {}
    for position in positions:
        running.update(table[done : position - sample.start].tobytes())
        done, known[position] = position - sample.start, running.digest()
    return known
