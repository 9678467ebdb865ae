"""The clean stage: all that is known at the cut-off, on the wall-clock grid, and the span to forecast."""

import datetime as dt
import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..models._clock_slips import find_slips, on_latest_clock
from ..models._eid_window import dipping_window
from ..models._sample import Bools, Calendar, Floats, Ints, Sample
from ..models.errors import BebanError, InputError
from . import _demo
from ._calendar import build_calendar
from ._clean import Cleaned, clean
from ._feed import Feed
from ._grid import Grid, day_date, day_number, local_instant
from ._memo import Memo
from ._notices import Notice, notice
from ._settings import Settings
from ._weather import weather_notices, weather_on_grid

_log = logging.getLogger("beban")
_RECENT_DAYS = 7


@dataclass(frozen=True, eq=False)
class Job:
    """One series to forecast from one day."""

    feed: Feed
    date: dt.date
    memo: Memo
    explained: bool = True
    """False in a backtest, which needs no components, coefficients or tests."""

    @property
    def settings(self) -> Settings:
        return self.feed.settings


@dataclass(frozen=True, eq=False)
class History:
    job: Job
    cleaned: Cleaned
    sample: Sample
    """What the models learn from: the cleaned load, all on the clock that the meter shows at the cut-off."""
    calendar: Calendar
    weather: Floats | None
    """The expected temperature at each position from the sample's start to the horizon's end. NaN is unknown."""
    notices: tuple[Notice, ...]

    @property
    def grid(self) -> Grid:
        return self.cleaned.grid

    @property
    def days(self) -> Ints:
        """The days to forecast."""
        return day_number(self.job.date) + np.arange(self.job.settings.horizon)

    @property
    def start(self) -> int:
        return day_number(self.job.date) * self.grid.per_day

    @property
    def steps(self) -> int:
        return self.job.settings.horizon * self.grid.per_day

    @property
    def gap(self) -> int:
        """The steps between the last reading and the first day forecast."""
        return self.start - self.sample.end

    @property
    def filled(self) -> Bools:
        assert self.sample.filled is not None
        return self.sample.filled

    @property
    def measured(self) -> Floats:
        """The sample's load, with NaN wherever cleaning made it up."""
        return np.where(self.filled, np.nan, self.sample.load)

    def weather_from(self, origin: int) -> Floats | None:
        """The weather for a forecast from position `origin`, reaching no further ahead than today's does."""
        if self.weather is None:
            return None
        today = self.weather[len(self.sample) :]
        return np.where(np.isnan(today), np.nan, self.weather[origin - self.sample.start :][: len(today)])


def clean_history(job: Job) -> History:
    feed, settings, cutoff = job.feed, job.settings, job.feed.cutoff(job.date)
    _log.info("Cleaning")
    if problem := feed.history_problem(job.date):
        raise InputError(problem)
    try:
        cleaned = clean(feed.readings, settings.timezone, cutoff)
    except InputError as error:
        raise InputError(f"{feed.series}: {error}") from error
    notices = [*feed.notices, *_staleness(job, cleaned), *_cleaning_notices(cleaned, cutoff)]
    sample = replace(cleaned.sample, filled=~cleaned.measured)
    slips = find_slips(sample, cleaned.grid.clock_changes(sample.days))
    sample = on_latest_clock(sample, slips)
    notices += _slip_notices(slips, day_number(job.date))
    calendar = _calendar(job, sample)
    end = (day_number(job.date) + settings.horizon) * sample.per_day
    sample, weather = weather_on_grid(feed.weather, replace(sample, calendar=calendar), cleaned.grid, end)
    notices += weather_notices(settings, sample, weather, day_number(job.date))
    return History(job, cleaned, sample, calendar, weather, tuple(notices))


def _staleness(job: Job, cleaned: Cleaned) -> list[Notice]:
    grid, end, limit = cleaned.grid, cleaned.sample.end, job.settings.alerts.max_age_days
    last_measured = cleaned.sample.start + int(np.flatnonzero(cleaned.measured).max(initial=0)) + 1
    due = (day_number(job.date) - 1) * grid.per_day + job.settings.cutoff_minutes // grid.minutes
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
            f"{job.feed.series}: the last usable reading ends at {when:%Y-%m-%d %H:%M}, {hours / 24:.1f} days before "
            f"the cut-off for {job.date}. The limit is {limit:g} days. Add newer readings or raise alerts.max_age_days."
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


def _calendar(job: Job, sample: Sample) -> Calendar:
    settings, eid = job.settings, job.settings.eid
    first, last = day_date(sample.days[0]), job.date + dt.timedelta(days=settings.horizon)
    prior = {day: eid.prior_scale * shares for day, shares in _demo.eid_profile().items()} if eid.prior else None
    calendar = job.memo.recall(
        ("calendar", first.year, last.year),
        lambda: replace(
            build_calendar(settings, first, last),
            learn_eid=eid.mode == "adjust",
            learn_holidays=settings.calendar.effects,
            eid_prior=prior,
        ),
    )
    if eid.window == "auto" and (window := dipping_window(replace(sample, calendar=calendar))):
        return job.memo.recall(
            ("calendar", first.year, last.year, window), lambda: replace(calendar, eid_window=window)
        )
    return calendar
