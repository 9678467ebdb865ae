"""A backtest: the daily run's own chain, over past days, with no store."""

import datetime as dt
import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

from ..models.errors import BebanError, InputError
from ..tasks._backtest import Backtest, SeriesRuns, assemble, read_rival
from ..tasks._config import settings_or_demo
from ..tasks._feed import Feed, check_history
from ..tasks._history import Job
from ..tasks._ingest import read_feeds
from ..tasks._memo import Memo
from ..tasks._publish import report_backtest
from ..tasks._settings import Settings
from ._alerts import describe
from ._chain import direct, forecast
from ._engine import Engine
from ._results import Failure, name_series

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
    if not (settings.files or settings.demo or settings.overrides):
        raise InputError("Name a load file, as in: beban backtest load.csv --from ... --to ... --out results")
    feeds = read_feeds(settings, days[-1] + dt.timedelta(days=settings.horizon))
    check_history(feeds, days[-1])
    if settings.compare:
        read_rival(settings.compare, settings, feeds)
    return feeds


def run_backtest(settings: Settings, engine: Engine, ready: list[Feed] | None = None) -> Backtest:
    """`ready` is what the command line has read already."""
    span = f"{settings.first} to {settings.last}"
    stage = engine.stages(span)
    feeds = stage("ingest", lambda: ready or backtest_feeds(settings))()
    engine.name_run(f"backtest {name_series([feed.series for feed in feeds])} {span}")
    runs = stage("replay", _replay_all)(feeds, settings, engine)
    result = stage("score", _score)(runs, settings)
    stage("report", report_backtest)(result)
    return result


def _replay_all(feeds: Sequence[Feed], settings: Settings, engine: Engine) -> list[SeriesRuns]:
    days = settings.days()[:: settings.every]
    results = engine.each(partial(_replay, days=days), feeds, settings)
    return [
        SeriesRuns(feed, failures=dict.fromkeys(days, result.reason), broke=True)
        if isinstance(result, Failure)
        else result
        for feed, result in zip(feeds, results, strict=True)
    ]


def _replay(feed: Feed, days: Sequence[dt.date]) -> SeriesRuns:
    runs, memo = SeriesRuns(feed), Memo()
    for done, day in enumerate(days):
        _log.info("%s, %s", feed.series, day, extra={"progress": ("days", done, len(days))})
        try:
            runs.add(forecast(Job(feed, day, memo, explained=False), direct))
            memo.next_run()
        except Exception as error:  # One day's failure stops no other.
            runs.failures[day] = describe(error)
            if not isinstance(error, BebanError) and not runs.broke:
                _log.exception("%s failed on %s", feed.series, day)
                runs.broke = True
    return runs


def _score(runs: Sequence[SeriesRuns], settings: Settings) -> Backtest:
    _log.info("Scoring")
    if settings.compare is None:
        return assemble(settings, runs, None, None)
    rival = read_rival(settings.compare, settings, [each.feed for each in runs])
    return assemble(settings, runs, rival, settings.compare.name)
