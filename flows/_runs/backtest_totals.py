"""A backtest of series that add up. They advance together, a few weeks at a time, and each day is reconciled."""

import datetime as dt
import logging
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from beban.flows._chain import direct, draft, finished, unfinished, updated
from beban.models.errors import BebanError
from beban.tasks._backtest import SeriesRuns
from beban.tasks._history.draft import Draft
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed
from beban.tasks._store.cache import Cache, fingerprint

from .alerts import describe
from .cores import keeping_workers
from .executor import Executor

_log = logging.getLogger("beban")
_MOST_DRAFTS = 600
"""How many are in memory at once, if there are fewer series than this."""

_Drafted = tuple[dict[dt.date, tuple[Draft, pd.DataFrame | None]], dict[dt.date, str], bool]
"""By day, the draft with the models' rows, or why there is none. Then whether Beban or the machine was at fault."""


@keeping_workers()
def backtest_totals(
    feeds: Sequence[Feed], days: Sequence[dt.date], settings: Settings, executor: Executor
) -> list[SeriesRuns]:
    runs, span = {feed.series: SeriesRuns(feed) for feed in feeds}, max(_MOST_DRAFTS // len(feeds), 1)
    with tempfile.TemporaryDirectory() as caches:
        for start in range(0, len(days), span):
            some = days[start : start + span]
            _log.info("Forecasting from %s", some[0], extra={"progress": ("days", start, len(days))})
            ended = executor.each(partial(_drafts, days=some, caches=Path(caches)), feeds, settings, apart=True)
            for own, (_, failures, broke) in zip(runs.values(), ended, strict=True):
                own.failures |= failures
                own.broke |= broke
            for day in some:
                _add_day(runs, [found[day] for found, _, _ in ended if day in found], settings)
    return list(runs.values())


def note_failure(runs: SeriesRuns, day: dt.date, error: Exception) -> None:
    runs.failures[day] = describe(error)
    if not isinstance(error, BebanError) and not runs.broke:
        _log.error("%s failed on %s", runs.feed.series, day, exc_info=error)
        runs.broke = True


def _drafts(feed: Feed, days: Sequence[dt.date], caches: Path) -> _Drafted:
    path, runs = caches / fingerprint(feed.series).hex(), SeriesRuns(feed)
    cache, found = Cache.load(path), dict[dt.date, tuple[Draft, pd.DataFrame | None]]()
    for day in days:
        try:
            if feed.settings.at:
                found[day] = draft(feed, day, cache), None
            else:
                forecast = unfinished(feed, day, cache)
                found[day] = forecast.draft(), forecast.table()
            if day == days[-1]:
                # A worker on another machine has no such folder, and replays again.
                with suppress(OSError):
                    path.write_bytes(cache.to_bytes())
            cache.next_run()
        except Exception as error:  # One day's failure stops no other.
            note_failure(runs, day, error)
    return found, runs.failures, runs.broke


def _add_day(
    runs: dict[str, SeriesRuns], found: Sequence[tuple[Draft, pd.DataFrame | None]], settings: Settings
) -> None:
    drafts = [each for each, _ in found]
    updates = updated(drafts, settings.totals, direct) if settings.at else drafts
    for (_, models), day_ahead, update in zip(found, finished(drafts, settings.totals, direct), updates, strict=True):
        if models is None:
            runs[day_ahead.series].add_update(update, day_ahead)
        else:
            rows = day_ahead.table()
            others = models[~models["model"].isin(rows["model"])]
            runs[day_ahead.series].add_table(
                day_ahead.date, pd.concat([others, rows], ignore_index=True), day_ahead.notices
            )
