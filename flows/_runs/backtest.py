"""A backtest: the daily run's own chain, over past days, with no store."""

import datetime as dt
import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

from beban.flows._chain import direct, draft, finished, forecast, updated
from beban.models.errors import InputError
from beban.tasks._backtest import Backtest, SeriesRuns, assemble, read_compared, report_backtest
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.totals import members
from beban.tasks._sources.as_of import with_revisions
from beban.tasks._sources.feed import Feed, check_history
from beban.tasks._stages.ingest import read_feeds, read_inputs, with_weather
from beban.tasks._store.cache import Cache

from .backtest_totals import backtest_totals, note_failure
from .executor import Executor
from .results import name_series
from .settings import settings_or_demo

_log = logging.getLogger("beban")


def backtest_settings(config: str | None, **flags: Any) -> Settings:
    """A backtest looks one day ahead unless it is told otherwise."""
    settings = settings_or_demo(config, **flags)
    return settings if "horizon" in settings.model_fields_set else settings.model_copy(update={"horizon": 1})


def backtest_feeds(settings: Settings) -> list[Feed]:
    """Read the files and refuse what cannot work."""
    days = settings.days()
    if settings.out is None or (settings.out.exists() and not settings.out.is_dir()):
        raise InputError("Give a folder for the results with --out.")
    if not (settings.files or settings.demo or settings.overrides or settings.database.query or settings.as_of):
        raise InputError("Name a load file, as in: beban backtest load.csv --from ... --to ... --out results")
    until = days[-1] + dt.timedelta(days=settings.horizon)
    if settings.as_of:
        feeds = with_revisions([feed for feed in read_inputs(settings, until).feeds if not feed.settings.skip])
    else:
        feeds = read_feeds(settings, until)
    check_history(feeds, days[-1])
    if settings.compare:
        read_compared(settings.compare, settings, feeds)
    return with_weather(feeds, days[0], days[-1], is_run=False)


def run_backtest(settings: Settings, executor: Executor, ready: list[Feed] | None = None) -> Backtest:
    """`ready` is what the command line has read already."""
    span = f"{settings.first} to {settings.last}"
    stage = executor.stages(span)
    feeds = stage("ingest", lambda: ready or backtest_feeds(settings))()
    executor.name_run(f"backtest {name_series([feed.series for feed in feeds])} {span}")
    runs = stage("forecast", _forecast_all)(feeds, settings, executor)
    result = stage("score", _score)(runs, settings)
    stage("report", report_backtest)(result)
    return result


def _forecast_all(feeds: Sequence[Feed], settings: Settings, executor: Executor) -> list[SeriesRuns]:
    days = settings.days()[:: settings.every]
    names = members(settings.totals)
    alone, joined = ([feed for feed in feeds if (feed.series in names) == wanted] for wanted in (False, True))
    runs = executor.each(partial(_forecast_series, days=days), alone, settings, apart=True) if alone else []
    return runs + (backtest_totals(joined, days, settings, executor) if joined else [])


def _forecast_series(feed: Feed, days: Sequence[dt.date]) -> SeriesRuns:
    runs, cache = SeriesRuns(feed), Cache()
    for done, day in enumerate(days):
        _log.info("%s, %s", feed.series, day, extra={"progress": ("days", done, len(days))})
        try:
            if feed.settings.at:
                drafts = [draft(feed, day, cache)]
                runs.add_update(*updated(drafts, {}, direct), *finished(drafts, {}, direct))
            else:
                runs.add(forecast(feed, day, cache, direct, explained=False))
            cache.next_run()
        except Exception as error:  # One day's failure stops no other.
            note_failure(runs, day, error)
    return runs


def _score(runs: Sequence[SeriesRuns], settings: Settings) -> Backtest:
    _log.info("Scoring")
    if settings.compare is None:
        return assemble(settings, runs, None, None)
    compared = read_compared(settings.compare, settings, [each.feed for each in runs])
    return assemble(settings, runs, compared, settings.compare.name)
