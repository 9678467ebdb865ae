"""When the daily run starts, which day it forecasts, and which days were missed."""

import datetime as dt
from zoneinfo import ZoneInfo

from beban.tasks._calendar.grid import local_instant
from beban.tasks._settings.keys import Settings, clock_minutes
from beban.tasks._settings.loading import for_series
from beban.tasks._store import Store

_DELAY_MINUTES = 15
"""The time that the last readings are given to arrive."""
_DAY = dt.timedelta(days=1)
_WINTER_AND_SUMMER = dt.date(2025, 1, 15), dt.date(2025, 7, 15)


def day_due(settings: Settings, scheduled: dt.datetime) -> dt.date:
    """The latest day whose cut-off has passed, for every series, at the time that a run was scheduled for."""
    date = scheduled.astimezone(ZoneInfo(settings.timezone)).date() + 2 * _DAY
    while _last_cutoff(settings, date) > scheduled:
        date -= _DAY
    return date


def cron(settings: Settings) -> str:
    """The configured schedule, or else every day just after the cut-off. It is read in the grid's zone."""
    if (given := settings.schedule.cron) is None:
        minutes = max(_cutoff_on_the_clock(settings, date) for date in _WINTER_AND_SUMMER) + _DELAY_MINUTES
        return f"{minutes % 60} {minutes // 60 % 24} * * *"
    return given


def update_crons(settings: Settings) -> dict[str, str]:
    """For each time of `schedule.intraday`, the schedule of its run."""
    starts = {at: clock_minutes(at) + _DELAY_MINUTES for at in settings.schedule.intraday}
    return {at: f"{minutes % 60} {minutes // 60 % 24} * * *" for at, minutes in starts.items()}


def day_to_update(settings: Settings, scheduled: dt.datetime) -> dt.date:
    """The latest day on which the time of the update has passed."""
    date = scheduled.astimezone(ZoneInfo(settings.timezone)).date()
    return date if local_instant(date, settings.at_minutes, settings.timezone) <= scheduled else date - _DAY


def missed_days(settings: Settings, series: str, date: dt.date) -> list[dt.date]:
    """The recent days before `date`, since the series' first run, that have no forecast."""
    stored = Store(settings.store).dates(series)
    recent = (date - back * _DAY for back in range(settings.schedule.catch_up_days, 0, -1))
    return [day for day in recent if stored and day > stored[0] and day not in stored]


def _last_cutoff(settings: Settings, date: dt.date) -> dt.datetime:
    everyone = [settings, *(for_series(settings, series) for series in settings.overrides)]
    instants = (local_instant(date - _DAY, each.cutoff_minutes, each.timezone) for each in everyone)
    return max(instants).to_pydatetime().astimezone(dt.UTC)


def _cutoff_on_the_clock(settings: Settings, date: dt.date) -> int:
    """Minutes from the start of `date` on the grid's clock. They vary over the year if a series has another zone."""
    wall = _last_cutoff(settings, date).astimezone(ZoneInfo(settings.timezone)).replace(tzinfo=None)
    return (wall - dt.datetime.combine(date, dt.time())) // dt.timedelta(minutes=1)
