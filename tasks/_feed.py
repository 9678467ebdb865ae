"""One series as it enters the stages: its readings, its weather and its settings."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..models.errors import InputError
from ._clean import clean
from ._grid import day_date, local_instant
from ._notices import Notice
from ._settings import Settings
from ._store import Source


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


def default_date(feeds: Sequence[Feed]) -> dt.date:
    """The day after the last whole day of readings. Of several series, the day that most of them agree on."""
    votes: Counter[dt.date] = Counter()
    problem = ""
    for feed in feeds:
        try:
            sample = clean(feed.readings, feed.settings.timezone).sample
            votes[day_date(sample.end // sample.per_day)] += 1
        except InputError as error:
            problem = problem or f"{feed.series}: {error}"
    if not votes:
        raise InputError(problem)
    return max(votes, key=lambda date: (votes[date], date))
