"""One series as it enters the stages: its readings, its weather and its settings."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._calendar.grid import local_instant
from beban.tasks._notices import Notice
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Source


@dataclass(frozen=True, eq=False)
class Feed:
    series: str
    settings: Settings
    readings: pd.DataFrame
    """`timestamp`, `load` and `temperature`. Those after a cut-off are here too; the clean stage shuts them out."""
    source: Source
    weather: pd.DataFrame | None = None
    """`timestamp` and `value`: the temperatures that stand for a weather forecast."""
    notices: tuple[Notice, ...] = ()

    def cutoff(self, date: dt.date) -> pd.Timestamp:
        return local_instant(date - dt.timedelta(days=1), self.settings.cutoff_minutes, self.settings.timezone)

    def history_problem(self, date: dt.date) -> str | None:
        """Why there is nothing to forecast that day from, if so."""
        times = self.readings["timestamp"]
        if (times < self.cutoff(date)).sum() >= 2:
            return None
        return (
            f"{self.series}: there is no history before the cut-off for {date}. The readings run from "
            f"{times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}. Choose a later day, or add older readings."
        )


def check_history(feeds: Sequence[Feed], date: dt.date) -> None:
    """Refuse a day that no series has a history for."""
    problems = [feed.history_problem(date) for feed in feeds]
    if all(problems):
        raise InputError(problems[0])
