"""The intraday stage: the day's own readings correct the rest of its forecast. No model is fitted again."""

import datetime as dt
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beban.models._base.sample import Floats
from beban.models._uncertainty.carried_errors import FEWEST_DAYS, carried_errors, latest_errors, without_spikes
from beban.models.errors import InputError
from beban.tasks._history.draft import Draft
from beban.tasks._history.history import History
from beban.tasks._notices import Notice, notice
from beban.tasks._sources.feed import Feed

_log = logging.getLogger("beban")
UPDATED = "updated"
_CORRECTED_DAYS = 3
"""A morning's errors say next to nothing about later days."""
_LATE_MINUTES = 180


def cut_off_at(feed: Feed, date: dt.date) -> tuple[Feed, dt.date]:
    """The feed and the day whose cut-off is the time of the update."""
    settings = feed.settings.model_copy(update={"cutoff": feed.settings.at, "horizon": 1})
    return replace(feed, settings=settings), date + dt.timedelta(days=1)


def with_latest_readings(draft: Draft, now: History) -> Draft:
    """`now` is what the clean stage gives at the time of the update."""
    if draft.grid.has_peaks:
        raise InputError("an update needs readings through the day, and this series has only daily peaks.")
    days, seen = draft.origins.days, draft.settings.at_minutes // draft.grid.minutes
    # A meter whose step changed this morning has no readings to compare yet.
    measured = now.measured_days(days[0], days[-1]) if now.grid == draft.grid else draft.measured
    troubles = [each for each in now.notices if each.level == "alert" and each.code != "stale"]
    caveats = [each for each in draft.notices if each.code in ("simulated", "weather-observed", "database-unread")]
    return replace(draft, measured=measured, seen=seen, notices=(*troubles, *caveats))


def update_drafts(drafts: Sequence[Draft], adjusted: Sequence[Draft]) -> list[Draft]:
    """The amounts of the `adjusted` drafts come off the readings, so that foreseen load is not added twice."""
    results = []
    for draft, each in zip(drafts, adjusted, strict=True):
        try:
            results.append(_updated(draft, each.amounts))
        except Exception as error:  # One series' failure stops no other.
            _log.exception("%s could not be updated", draft.series)
            results.append(_repeated(draft, notice("not-updated", reason=f"{type(error).__name__}: {error}")))
    return results


def _repeated(draft: Draft, *notices: Notice) -> Draft:
    return replace(draft, versions={UPDATED: (draft.forecast, draft.band)}).noting(*notices)


def _updated(draft: Draft, amounts: Floats) -> Draft:
    per_day, scale, leads = draft.grid.per_day, draft.scale, min(draft.settings.horizon, _CORRECTED_DAYS)
    errors = [scale.forward(draft.actuals(lead)) - scale.forward(draft.replayed[:, lead]) for lead in range(leads)]
    found = _errors_so_far(draft, errors[0], amounts[:per_day])
    seen = without_spikes(found)
    notices = _reading_notices(draft, found[-1], seen[-1])
    forecast, replayed = draft.forecast.reshape(-1, per_day).copy(), draft.replayed.copy()
    regressors = latest_errors(seen, draft.origins.days, per_day) if np.isfinite(seen[-1]).any() else None
    for lead in range(leads):
        rest = slice(0 if lead else draft.seen, None)
        expected = None if regressors is None else carried_errors(regressors, errors[lead][:, rest])
        if expected is not None:
            forecast[lead, rest] = scale.shift(forecast[lead, rest], expected[-1]).clip(*draft.bounds)
            replayed[:, lead, rest] = scale.shift(replayed[:, lead, rest], expected[:-1])
        elif lead == 0:
            notices += [] if regressors is None else [notice("update-short", days=FEWEST_DAYS)]
            return _repeated(draft, *notices)
    return replace(draft, versions={}).revised(UPDATED, forecast.ravel(), replayed).noting(*notices)


def _errors_so_far(draft: Draft, first_days: Floats, amounts: Floats) -> Floats:
    """For each origin, the errors of the day before it and of its own day up to the time of the update."""
    per_day, days = draft.grid.per_day, draft.origins.days
    today = draft.scale.forward(draft.measured[-1] - amounts) - draft.scale.forward(draft.forecast[:per_day])
    errors = np.vstack([first_days, today])
    before = np.where((np.diff(days, prepend=days[0]) == 1)[:, None], np.roll(errors, 1, axis=0), np.nan)
    for event in draft.events:
        before[-1, event.covers(draft.start - per_day + np.arange(per_day), per_day)] = np.nan
    return np.hstack([before, errors[:, : draft.seen]])


def _reading_notices(draft: Draft, found: Floats, used: Floats) -> list[Notice]:
    spikes = int((np.isfinite(found) & np.isnan(used))[draft.grid.per_day :].sum())
    notices = [notice("update-spikes", count=spikes)] if spikes else []
    missing = len(used) - 1 - int(np.flatnonzero(np.isfinite(used)).max(initial=-1))
    if missing:
        minutes = missing * draft.grid.minutes
        notices.append(notice("update-stale" if minutes > _LATE_MINUTES else "update-gap", minutes=minutes))
    return notices
