"""When the schedule calls for a run. Cron parsers differ, so this asks the one that Prefect's scheduler uses."""

import asyncio
import datetime as dt

from prefect.server.schemas.schedules import CronSchedule

from beban.flows._runs.schedule import cron
from beban.models.errors import InputError
from beban.tasks._settings.keys import Settings

_SPAN = dt.timedelta(hours=12)
"""Prefect gives at most 1,000 times at once."""


def checked_cron(settings: Settings) -> str:
    line = cron(settings)
    try:
        if len(line.split()) == 5 and asyncio.run(CronSchedule(cron=line, timezone=settings.timezone).get_dates(n=1)):
            return line
    except ValueError:
        pass
    raise InputError(f'schedule.cron = {line}: this names no time. Give five fields, such as "15 0 * * *".')


def starts(line: str, timezone: str, after: dt.datetime, until: dt.datetime) -> list[dt.datetime]:
    """The times in that span, in UTC."""
    schedule, times = CronSchedule(cron=line, timezone=timezone), set()
    since = after
    while since < until:
        end = min(since + _SPAN, until)
        found = asyncio.run(schedule.get_dates(start=since, end=end))
        times |= {dt.datetime.fromtimestamp(time.timestamp(), dt.UTC) for time in found}
        since = end
    return sorted(time for time in times if time > after)
