"""Which day a run forecasts, and whether the readings allow it. Only their times are looked at: nothing is cleaned."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from beban.models.errors import InputError
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.clean.placing import readings_end


def default_date(feeds: Sequence[Feed]) -> dt.date:
    """The latest day whose cut-off the readings reach. Of several series, the day that most of them agree on."""
    votes: Counter[dt.date] = Counter()
    problem = ""
    for feed in feeds:
        try:
            votes[_latest_day(feed)] += 1
        except InputError as error:
            problem = problem or f"{feed.series}: {error}"
    if not votes:
        raise InputError(problem)
    return max(votes, key=lambda date: (votes[date], date))


def day_under_way(feeds: Sequence[Feed]) -> dt.date:
    """The day in which the readings end, which is the one to update."""
    return default_date(
        [replace(feed, settings=feed.settings.model_copy(update={"cutoff": "24:00"})) for feed in feeds]
    )


def _latest_day(feed: Feed) -> dt.date:
    end, cutoff = (
        readings_end(feed.readings, feed.settings.timezone),
        pd.Timedelta(minutes=feed.settings.cutoff_minutes),
    )
    # Hourly readings have reached a cut-off of 10:30 at 10:00, because the next one ends too late to be used.
    step = pd.DatetimeIndex(feed.readings["timestamp"]).to_series().tail(50).diff().dt.round("min").median()
    if pd.Timedelta(0) < step <= pd.Timedelta(hours=1):
        cutoff = cutoff // step * step
    return (end - cutoff).date() + dt.timedelta(days=1)


def check_usable(feeds: Sequence[Feed], date: dt.date) -> None:
    """Refuse the run if no series has readings with a regular step before its cut-off."""
    problems = []
    for feed in feeds:
        try:
            readings_end(feed.readings, feed.settings.timezone, feed.cutoff(date))
        except InputError as error:
            problems.append(f"{feed.series}: {error}")
        else:
            return
    raise InputError(problems[0])
