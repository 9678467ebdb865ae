"""One series as it enters the stages: its readings, its weather and its settings."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._calendar.events import Event
from beban.tasks._calendar.grid import local_instant
from beban.tasks._notices import Notice, notice
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Source
from beban.tasks._store.inputs import no_inputs


@dataclass(frozen=True, eq=False)
class Feed:
    series: str
    settings: Settings
    readings: pd.DataFrame
    """`timestamp`, `load` and `temperature`. Those after a cut-off are here too; the clean stage shuts them out."""
    source: Source
    weather: pd.DataFrame = field(default_factory=no_inputs)
    """The forecasts of inputs, in the form of `input_rows`."""
    notices: tuple[Notice, ...] = ()
    events: tuple[Event, ...] = ()
    """The rows of the events file that apply to this series."""
    inputs: pd.DataFrame = field(default_factory=no_inputs)
    """The measured inputs besides the readings' own temperature, in the same form."""
    summed: bool = False
    """Whether this is a total with no meter, whose readings are the sums of its parts'."""
    revisions: pd.DataFrame | None = None
    """With `as_of = "arrival"`, every stored reading with its `batch` and the time at which it `arrived`."""

    def cutoff(self, date: dt.date) -> pd.Timestamp:
        return local_instant(date - dt.timedelta(days=1), self.settings.cutoff_minutes, self.settings.timezone)

    def unsized_steps(self, date: dt.date) -> list[Notice]:
        """An alert for each step in that day's horizon that has no `change`, and no readings to measure it from."""
        last_day = date + dt.timedelta(days=self.settings.horizon - 1)
        times = self.readings["timestamp"]
        latest, alerts = times[times < self.cutoff(date)].max(), []
        for step in self.events:
            if step.kind == "step" and step.change is None and step.first <= last_day and step.last >= date:
                start = local_instant(step.first, step.hours[0] if step.hours else 0, self.settings.timezone)
                alerts += [notice("step-without-change", day=step.first)] if latest < start else []
        return alerts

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
