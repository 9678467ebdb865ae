"""The clean stage: all that is known at the cut-off, on the wall-clock grid, and the span to forecast."""

import datetime as dt
import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from beban.models._base.sample import Calendar, Sample
from beban.models._effects.calendar_terms import day_kinds
from beban.models._effects.eid_window import dipping_window
from beban.models._faults.clock_slips import find_slips, on_latest_clock
from beban.models._uncertainty.past_errors import Kind
from beban.models.errors import BebanError, InputError
from beban.tasks._calendar.eid_prior import eid_prior
from beban.tasks._calendar.grid import day_date, day_number, local_instant
from beban.tasks._calendar.holidays import build_calendar, leave_is_unknown
from beban.tasks._history.history import History
from beban.tasks._history.levels import Levels
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.as_of import arrived_by
from beban.tasks._sources.feed import Feed
from beban.tasks._store.cache import Cache

from .energy import is_energy
from .inputs.stage import clean_inputs
from .level_notices import level_notices
from .repair import Cleaned, clean_readings

_log = logging.getLogger("beban")
_RECENT_DAYS = 7


def clean(feed: Feed, date: dt.date, cache: Cache) -> History:
    settings, cutoff, first_day = feed.settings, feed.cutoff(date), day_number(date)
    _log.info("Cleaning")
    feed = arrived_by(feed, cutoff, is_energy(feed.source.unit))
    if problem := feed.history_problem(date):
        raise InputError(problem)
    try:
        cleaned = clean_readings(feed.readings, settings.timezone, cutoff, feed.source.unit, feed.events)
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
    sample, outlooks, input_notices = clean_inputs(feed, replace(sample, calendar=calendar), grid, cutoff, end, cache)
    notices += input_notices

    special_days = day_kinds(calendar)[calendar.rows(sample.days)] != Kind.ORDINARY
    levels = Levels.of(sample, cleaned.declared, special_days)
    notices += level_notices(levels, grid, first_day, settings.horizon)
    off_since = cleaned.ending.since if cleaned.ending.state == "off" else None
    return History(
        date,
        settings.horizon,
        grid,
        sample,
        as_read,
        cleaned.changes,
        calendar,
        outlooks,
        tuple(notices),
        levels,
        off_since,
    )


def _staleness(feed: Feed, date: dt.date, cleaned: Cleaned) -> list[Notice]:
    """Only readings that do not arrive stop a run. Those of a dead meter or of a feeder that is off do not."""
    grid, ending, limit = cleaned.grid, cleaned.ending, feed.settings.alerts.max_age_days
    due = (day_number(date) - 1) * grid.per_day + feed.settings.cutoff_minutes // grid.minutes

    def hours_since(position: int) -> float:
        since, until = (
            local_instant(day_date(each // grid.per_day), each % grid.per_day * grid.minutes, grid.timezone)
            for each in (position, due)
        )
        return (until - since) / pd.Timedelta(hours=1)

    def written(position: int) -> str:
        return f"{grid.wall_times(np.array([position]))[0]:%Y-%m-%d %H:%M}"

    hours, last = hours_since(ending.last), written(ending.last)
    if hours > 24 * limit:
        raise BebanError(
            f"{feed.series}: the last usable reading ends at {last}, {hours / 24:.1f} days before "
            f"the cut-off for {date}. The limit is {limit:g} days. Add newer readings or raise alerts.max_age_days."
        )
    notices = [notice("stale", last=last, hours=round(hours, 1))] if hours > 0 else []
    if ending.state != "sound":
        code = "switched-off" if ending.state == "off" else "dead-meter"
        notices.append(notice(code, since=written(ending.since), hours=round(hours_since(ending.since))))
    return notices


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
