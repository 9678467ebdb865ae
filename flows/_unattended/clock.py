"""The time of day. Only the schedule reads it, and always here, so that a trial can shorten the days."""

import datetime as dt

TICK_SECONDS = 10.0
"""How often a deadline is looked at."""


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)
