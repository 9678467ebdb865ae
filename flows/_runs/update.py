"""An update during the day, for every series."""

import datetime as dt
from dataclasses import replace

from beban.flows._chain import updated
from beban.tasks._history.draft import Draft
from beban.tasks._settings.keys import Settings
from beban.tasks._stages.ingest import Intake
from beban.tasks._stages.report.stage import show_newest
from beban.tasks._stages.report.update import report_update
from beban.tasks._store import Store

from .alerts import send
from .drafts import collect_drafts, failure
from .executor import Executor
from .one_day import forecast_day, take_in
from .publishing import mark, published
from .results import Alert, DayResult, Failure, SeriesResult, name_series
from .schedule import day_to_update


def run_update(
    settings: Settings, executor: Executor, ready: Intake | None = None, scheduled: dt.datetime | None = None
) -> DayResult:
    """A series that has no day-ahead forecast gets that first, from the readings up to its usual cut-off."""
    if scheduled:
        settings = settings.model_copy(update={"date": day_to_update(settings, scheduled)})
    date, feeds, broken = take_in(settings, executor, ready)
    store, names = Store(settings.store), [feed.series for feed in feeds]
    name = f"{name_series(names + [each.series for each in broken])} {date} at {settings.at}"
    executor.name_run(name)
    lacking = {series for series in names if not store.has_run(series, date)}
    day_ahead = DayResult(date, [], [])
    if lacking:
        plain = [replace(feed, settings=feed.settings.model_copy(update={"at": None})) for feed in feeds]
        day_ahead = forecast_day(
            settings, date, [feed for feed in plain if feed.series in lacking], (), {}, executor, plain
        )
    drafts, failures = collect_drafts(settings, date, feeds, {}, executor)
    stage = executor.stages(f"{date} at {settings.at}")
    mark(settings, date, names, "intraday")
    ended = [
        *broken,
        *failures,
        *stage("report", lambda all_: list(map(_report, all_)))(updated(drafts, settings.totals, stage)),
    ]
    results = published(settings, date, [each for each in ended if isinstance(each, SeriesResult)], "intraday")
    troubles = [*day_ahead.troubles, *(each for each in day_ahead.alerts() if each.series and each.code != "failed")]
    day = DayResult(date, results, [each for each in ended if isinstance(each, Failure)], list(dict.fromkeys(troubles)))
    # The index of many series only links to their pages, and must keep the daily run's failures.
    if day_ahead.results or len(names) == 1:
        notices = show_newest(settings, date, names, day_ahead.reasons)
        day.troubles.extend(Alert(None, None, notice.code, str(notice)) for notice in notices)
    day.troubles.extend(executor.take_troubles())
    executor.show_day(day)
    send(settings, name, day.alerts(), executor)
    return day


def _report(draft: Draft) -> SeriesResult | Failure:
    try:
        return SeriesResult.of_update(*report_update(draft))
    except Exception as error:
        return failure(draft.series, error)
