"""Which day a run forecasts, and whether the readings allow it. Only their times are looked at: nothing is cleaned."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

from beban.models.errors import InputError
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.clean.placing import readings_end


def default_date(feeds: Sequence[Feed]) -> dt.date:
    """The day after the last whole day of readings. Of several series, the day that most of them agree on."""
    votes: Counter[dt.date] = Counter()
    problem = ""
    for feed in feeds:
        try:
            votes[readings_end(feed.readings, feed.settings.timezone).date()] += 1
        except InputError as error:
            problem = problem or f"{feed.series}: {error}"
    if not votes:
        raise InputError(problem)
    return max(votes, key=lambda date: (votes[date], date))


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
