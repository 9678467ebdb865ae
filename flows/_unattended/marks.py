"""How far the schedule has got. Each fact is an empty file, which even a full disk usually takes."""

import datetime as dt
import json
from contextlib import suppress
from pathlib import Path
from typing import Literal

from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._store import Store, write_atomically

Step = Literal["started", "finished", "rescued", "judged"]
_KEPT = dt.timedelta(days=60)
_unwritten: set[Path] = set()
"""The marks that the disk did not take."""


class Marks:
    """A run is marked by its scheduled time. A day whose deadline is `judged` is marked by its date."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._store = settings, Store(settings.store)
        self._folder = self._store.work("schedule")

    def mark(self, step: Step, when: dt.date) -> bool:
        """True for the one caller, in any process, that makes this mark first."""
        if (path := self._folder / f"{_stamp(when)}.{step}") in _unwritten:
            return False
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        except OSError:
            if path.name in self._names(step):
                return False
            _unwritten.add(path)
        return True

    def has(self, step: Step, when: dt.date) -> bool:
        return f"{_stamp(when)}.{step}" in self._names(step)

    def has_since(self, step: Step, when: dt.date) -> bool:
        return any(name >= _stamp(when) for name in self._names(step))

    def has_before(self, step: Step, when: dt.date) -> bool:
        return any(name < _stamp(when) for name in self._names(step))

    def forget_old(self, date: dt.date) -> None:
        for path in self._folder.glob("[0-9]*"):
            if path.name < _stamp(date - _KEPT):
                path.unlink(missing_ok=True)

    def expect(self, series: list[str]) -> None:
        """Note which series the schedule forecasts. The store may also hold others."""
        with suppress(OSError):
            write_atomically(self._folder / "series.json", json.dumps(series).encode())

    def expected(self) -> list[str]:
        try:
            names = [str(name) for name in json.loads((self._folder / "series.json").read_bytes())]
        except (OSError, ValueError, TypeError):
            names = self._store.series()
        return [name for name in names if not for_series(self._settings, name).skip]

    def missing(self, date: dt.date) -> list[str | None]:
        """The series that have no forecast for that day. None stands for all, if not even their names are known."""
        try:
            names = self.expected()
            return [name for name in names if not self._store.has_run(name, date)] if names else [None]
        except OSError:
            return [None]

    def _names(self, step: Step) -> set[str]:
        names = {path.name for path in set(_unwritten) if path.parent == self._folder and path.suffix == f".{step}"}
        with suppress(OSError):
            names |= {path.name for path in self._folder.glob(f"*.{step}")}
        return names


def _stamp(when: dt.date) -> str:
    return f"{when.astimezone(dt.UTC):%Y%m%dT%H%M%S}" if isinstance(when, dt.datetime) else f"{when:%Y%m%d}"
