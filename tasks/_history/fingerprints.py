"""A fingerprint of all that was known at each position of a history."""

import hashlib
from bisect import bisect_right, insort
from dataclasses import fields

import numpy as np

from beban.tasks._store.cache import code_fingerprint, fingerprint

from .history import History


class Fingerprints:
    def __init__(self, history: History) -> None:
        sample, calendar = history.levels.sample, history.calendar
        values = [getattr(calendar, field.name) for field in fields(calendar) if field.name != "eid_prior"]
        first = hashlib.sha256(code_fingerprint())
        first.update(fingerprint(sample.start, sample.per_day, *values, *(calendar.eid_prior or {}).values()))
        first.update(fingerprint(*sample.inputs))
        temperature = [] if sample.temperature is None else [sample.temperature]
        self._table = np.column_stack([sample.load, np.isnan(sample.measured), *temperature, *sample.inputs.values()])
        self._levels, self._start = history.levels, sample.start
        self._positions, self._running = [sample.start], {sample.start: first}

    def __getitem__(self, position: int) -> bytes:
        if position not in self._running:
            before = self._positions[bisect_right(self._positions, position) - 1]
            self._running[position] = self._running[before].copy()
            self._running[position].update(self._table[before - self._start : position - self._start].tobytes())
            insort(self._positions, position)
        return self._running[position].digest() + repr(self._levels.switching(position).shifts).encode()
