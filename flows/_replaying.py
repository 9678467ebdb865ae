"""A backtest: the daily run's own chain, over past days, with no store."""

import datetime as dt
import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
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
from ._chain import Stage, direct, forecast
from ._day import thread_count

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
    feeds = read_feeds(settings, days[-1] + dt.timedelta(days=settings.horizon))
    if not feeds:
        raise InputError("Name a load file, as in: beban backtest load.csv --from ... --to ... --out results")
    check_history(feeds, days[-1])
    if settings.compare:
        read_rival(settings.compare, settings, feeds)
    return feeds


def run_backtest(settings: Settings, stage: Stage = direct) -> Backtest:
    feeds = stage("ingest", backtest_feeds)(settings)
    runs = stage("replay", _replay_all)(feeds, settings)
    result = stage("score", _score)(runs, settings)
    stage("report", report_backtest)(result)
    return result


def _replay_all(feeds: Sequence[Feed], settings: Settings) -> list[SeriesRuns]:
    days = settings.days()[:: settings.every]
    if len(feeds) == 1:
        return [_replay(feeds[0], days)]
    with ThreadPoolExecutor(thread_count(settings)) as pool:
        return list(pool.map(lambda feed: _replay(feed, days), feeds))


def _replay(feed: Feed, days: Sequence[dt.date]) -> SeriesRuns:
    runs, memo = SeriesRuns(feed), Memo()
    for done, day in enumerate(days):
        _log.info("%s, %s", feed.series, day, extra={"progress": (done, len(days))})
        try:
            runs.add(forecast(Job(feed, day, memo, explained=False), direct))
            memo.next_run()
        except BebanError as error:
            runs.failures[day] = str(error)
    return runs


def _score(runs: Sequence[SeriesRuns], settings: Settings) -> Backtest:
    _log.info("Scoring")
    if settings.compare is None:
        return assemble(settings, runs, None, None)
    rival = read_rival(settings.compare, settings, [each.feed for each in runs])
    return assemble(settings, runs, rival, settings.compare.name)
