"""The clean stage: all that is known at the cut-off, on the wall-clock grid, and the span to forecast."""

import datetime as dt
import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from beban.models._base.sample import Calendar, Sample
from beban.models._effects.eid_window import dipping_window
from beban.models._faults.clock_slips import find_slips, on_latest_clock
from beban.models.errors import BebanError, InputError
from beban.tasks._calendar.eid_prior import eid_prior
from beban.tasks._calendar.grid import day_date, day_number, local_instant
from beban.tasks._calendar.holidays import build_calendar, leave_is_unknown
from beban.tasks._history.history import History
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.feed import Feed
from beban.tasks._store.cache import Cache

from .repair import Cleaned, clean_readings
from .weather import weather_notices, weather_on_grid

_log = logging.getLogger("beban")
_RECENT_DAYS = 7


def clean(feed: Feed, date: dt.date, cache: Cache) -> History:
    settings, cutoff, first_day = feed.settings, feed.cutoff(date), day_number(date)
    _log.info("Cleaning")
    if problem := feed.history_problem(date):
        raise InputError(problem)
    try:
        cleaned = clean_readings(feed.readings, settings.timezone, cutoff, feed.source.unit)
    except InputError as error:
        raise InputError(f"{feed.series}: {error}") from error
    notices = [*_staleness(feed, date, cleaned), *_cleaning_notices(cleaned, cutoff)]
    grid, as_read = cleaned.grid, replace(cleaned.sample, filled=~cleaned.measured)

    slips = find_slips(as_read, grid.clock_changes(as_read.days))
    sample = on_latest_clock(as_read, slips)
    notices += _slip_notices(slips, first_day)

    calendar = _calendar(feed, sample, date, cache)
    years = range(date.year, day_date(first_day + settings.horizon - 1).year + 1)
    unknown = [year for year in years if leave_is_unknown(settings, year, feed.events)]
    notices += [*(notice("leave-unknown", year=str(year)) for year in unknown), *feed.unsized_steps(date)]

    end = (first_day + settings.horizon) * grid.per_day
    sample, weather = weather_on_grid(feed.weather, replace(sample, calendar=calendar), grid, end)
    notices += weather_notices(settings, sample, weather, first_day)
    return History(date, settings.horizon, grid, sample, as_read, cleaned.changes, calendar, weather, tuple(notices))


def _staleness(feed: Feed, date: dt.date, cleaned: Cleaned) -> list[Notice]:
    grid, end, limit = cleaned.grid, cleaned.sample.end, feed.settings.alerts.max_age_days
    last_measured = cleaned.sample.start + int(np.flatnonzero(cleaned.measured).max(initial=0)) + 1
    due = (day_number(date) - 1) * grid.per_day + feed.settings.cutoff_minutes // grid.minutes
    # A few repaired readings at the end are cleaning's news, not a late feed.
    last = last_measured if (end - last_measured) * grid.minutes > 6 * 60 else end
    since, until = (
        local_instant(day_date(position // grid.per_day), position % grid.per_day * grid.minutes, grid.timezone)
        for position in (last, due)
    )
    hours = (until - since) / pd.Timedelta(hours=1)
    when = grid.wall_times(np.array([last]))[0]
    if hours > 24 * limit:
        raise BebanError(
            f"{feed.series}: the last usable reading ends at {when:%Y-%m-%d %H:%M}, {hours / 24:.1f} days before "
            f"the cut-off for {date}. The limit is {limit:g} days. Add newer readings or raise alerts.max_age_days."
        )
    return [notice("stale", last=f"{when:%Y-%m-%d %H:%M}", hours=round(hours, 1))] if hours > 0 else []


def _cleaning_notices(cleaned: Cleaned, cutoff: pd.Timestamp) -> list[Notice]:
    notices = [notice("reading-note", text=text) for text in cleaned.notes]
    changes = cleaned.changes
    recent = changes[changes["timestamp"] >= cutoff - pd.Timedelta(days=_RECENT_DAYS)]
    for code, part in (("cleaned-recent", recent), ("cleaned", changes if len(changes) > len(recent) else recent[:0])):
        if len(part):
            reasons = ", ".join(
                f"{reason}: {count}" for reason, count in part["reason"].value_counts().items() if count
            )
            notices.append(notice(code, count=len(part), reasons=reasons))
    return notices


def _slip_notices(slips: dict[int, float], today: int) -> list[Notice]:
    if not slips:
        return []
    latest = max(slips)
    if today - latest <= 2 * _RECENT_DAYS:
        return [notice("clock-slip", day=day_date(latest), hours=f"{slips[latest]:+g}")]
    return [notice("clock-slips", count=len(slips), day=day_date(latest))]


def _calendar(feed: Feed, sample: Sample, date: dt.date, cache: Cache) -> Calendar:
    settings = feed.settings
    first, last = day_date(sample.days[0]), date + dt.timedelta(days=settings.horizon)
    key = ("calendar", first.year, last.year, feed.events)
    learning: dict[str, Any] = {
        "learn_eid": settings.eid.mode == "adjust",
        "learn_holidays": settings.calendar.effects,
        "eid_prior": eid_prior(settings.eid.prior_scale) if settings.eid.prior else None,
    }
    calendar = cache.recall(key, lambda: replace(build_calendar(settings, first, last, feed.events), **learning))
    if settings.eid.window == "auto" and (window := dipping_window(replace(sample, calendar=calendar))):
        return cache.recall((*key, window), lambda: replace(calendar, eid_window=window))
    return calendar
