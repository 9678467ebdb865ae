"""The watch that `beban serve` keeps beside Prefect: deadlines, kept alerts, and runs that were lost."""

import datetime as dt
import json
import logging
import subprocess
import sys
from collections.abc import Callable, Mapping
from typing import Any

from beban.flows._runs.executor import Executor
from beban.flows._runs.outbox import post
from beban.flows._runs.schedule import day_due
from beban.flows._runs.settings import settings_or_demo
from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store

from . import clock
from .deadline import allowance, deadline, judge
from .marks import Marks

_log = logging.getLogger("beban")
_REMEMBERED = dt.timedelta(days=32)
_RESEND = dt.timedelta(minutes=5)


class Watch:
    def __init__(
        self,
        settings: Settings,
        config: str | None,
        flags: Mapping[str, Any],
        starts: Callable[[dt.datetime, dt.datetime], list[dt.datetime]],
        executor: Executor,
    ) -> None:
        """`starts` gives the schedule's times between two instants."""
        self.settings, self._config, self._flags = settings, config, dict(flags)
        self._starts, self._executor = starts, executor
        self._began = self._next_post = self._next_rescue = self._moved = clock.now()
        self._looked = self._began - _REMEMBERED
        self._times: list[dt.datetime] = []
        self._unjudged: dict[dt.date, dt.datetime] = {}
        self._rescue: subprocess.Popen[bytes] | None = None
        self._rescued: list[dt.datetime] = []
        self._written = 0.0

    def look(self) -> None:
        now, readable = clock.now(), self._read_settings()
        for time in self._starts(self._looked, now):
            self._times.append(time)
            self._unjudged.setdefault(day_due(self.settings, time), time)
        self._looked, self._times = now, [time for time in self._times if time > now - _REMEMBERED]
        self._judge(now)
        if now >= self._next_post:
            self._next_post = now + _RESEND
            post(self.settings, [], self._executor)
        if readable and (lost := self._lost_run(now)):
            self._start_rescue(lost, now)

    def overdue(self) -> dt.datetime | None:
        """The schedule's last time, if any series lacks its forecast."""
        last = max(self._times, default=None)
        return last if last and Marks(self.settings).missing(day_due(self.settings, last)) else None

    def stop(self) -> None:
        if self._rescue:
            self._rescue.kill()
            self._rescue.wait()

    def _read_settings(self) -> bool:
        """While the file is wrong, its last good settings still tell where alerts go."""
        try:
            self.settings = settings_or_demo(self._config, **self._flags)
        except BebanError:
            return False
        return True

    def _judge(self, now: dt.datetime) -> None:
        last, marks = max(self._unjudged, default=None), Marks(self.settings)
        passed = [day for day, time in self._unjudged.items() if deadline(self.settings, time, self._began) <= now]
        # Days from before the first deadline that was ever judged belong to no schedule.
        ours = [
            day
            for day in passed
            if day == last or self._unjudged[day] >= self._began or marks.has_before("judged", day)
        ]
        judge(self.settings, ours, self._executor)
        self._unjudged = {day: time for day, time in self._unjudged.items() if day not in passed}

    def _lost_run(self, now: dt.datetime) -> dt.datetime | None:
        """A run is lost if it died, has not started in a quarter of its time, or has stood still for half of it."""
        marks, quarter = Marks(self.settings), allowance(self.settings) / 4
        called = [time for time in self._times[-1:] if marks.has("started", time)]
        time = max([*called, *(time for time in self._times if max(time, self._began) + quarter <= now)], default=None)
        if time is None or marks.has_since("finished", time) or (time in self._rescued and now < self._next_rescue):
            return None
        date = day_due(self.settings, time)
        if not (called or time >= self._began or marks.missing(date)):
            return None
        if (written := self._last_written(date)) != self._written:
            self._written, self._moved = written, now
        busy = Store(self.settings.store).is_locked("schedule") or (self._rescue and self._rescue.poll() is None)
        if busy and now < max(time, self._moved) + 2 * quarter:
            return None
        # The run may have ended well in this very moment.
        return None if marks.has_since("finished", time) else time

    def _last_written(self, date: dt.date) -> float:
        parts = (Store(self.settings.store).part("forecasts", name, date) for name in Marks(self.settings).expected())
        return max((part.stat().st_mtime for part in parts if part.exists()), default=0.0)

    def _start_rescue(self, time: dt.datetime, now: dt.datetime) -> None:
        """Each further try waits twice as long."""
        _log.warning("The run for %s is lost, so it starts again without Prefect.", day_due(self.settings, time))
        self.stop()
        self._rescued = [each for each in self._rescued if each == time] + [time]
        self._next_rescue, self._moved = now + allowance(self.settings) * 2 ** len(self._rescued) / 8, now
        arguments = json.dumps([self._config, self._flags, time.isoformat()])
        self._rescue = subprocess.Popen([sys.executable, "-P", "-m", f"{__package__}.rescue", arguments])
