"""Every series' draft of one day, collected for the stages that need them all."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from beban.flows._chain import draft, finished
from beban.models.errors import BebanError
from beban.tasks._history.draft import Draft, DraftedFeed
from beban.tasks._settings.keys import AlertSettings, Settings
from beban.tasks._settings.totals import members
from beban.tasks._sources.feed import Feed
from beban.tasks._stages.report.stage import save_cache
from beban.tasks._store import Store
from beban.tasks._store.cache import Cache

from .alerts import describe
from .executor import Executor
from .results import Failure

_log = logging.getLogger("beban")


def collect_drafts(
    settings: Settings, date: dt.date, feeds: Sequence[Feed], caches: Mapping[str, Cache], executor: Executor
) -> tuple[list[Draft], list[Failure]]:
    """A series that has no cache here takes its own from the store."""
    own = executor.for_series(len(feeds))
    work = partial(_attempt, date=date, caches=caches, executor=own or Executor())
    ended = executor.each(work, feeds, settings, apart=own is None and not caches)
    # A draft that comes back from a Dask worker has that worker's settings.
    drafts = [
        replace(each, settings=feed.settings)
        for feed, each in zip(feeds, ended, strict=True)
        if isinstance(each, Draft)
    ]
    return drafts, [each for each in ended if isinstance(each, Failure)]


def with_totals(
    settings: Settings,
    date: dt.date,
    feeds: Sequence[Feed],
    everyone: Sequence[Feed],
    caches: Mapping[str, Cache],
    executor: Executor,
) -> list[Feed]:
    """These feeds, and with each that belongs to a total its reconciled draft. That takes the drafts of `everyone`."""
    names = members(settings.totals)
    if not any(feed.series in names for feed in feeds):
        return list(feeds)
    # A series that fails here fails again on its way to the report, which tells of it.
    drafts, _ = collect_drafts(settings, date, [feed for feed in everyone if feed.series in names], caches, executor)
    drafts = finished([replace(each, notices=()) for each in drafts], settings.totals, executor.stages(str(date)))
    found = {each.series: replace(each, settings=_for_a_worker(each.settings)) for each in drafts}
    return [DraftedFeed.of(feed, found[feed.series]) if feed.series in found else feed for feed in feeds]


def _for_a_worker(settings: Settings) -> Settings:
    """A finished draft needs none of the settings that are secret or long."""
    return settings.model_copy(update={"alerts": AlertSettings(), "overrides": {}, "totals": {}})


def failure(series: str, error: Exception) -> Failure:
    if not isinstance(error, BebanError | OSError):
        _log.exception("%s failed", series)
    reason = describe(error).removeprefix(f"{series}: ")
    return Failure(series, f"{series}: {reason}", transient=isinstance(error, OSError | MemoryError))


def _attempt(feed: Feed, date: dt.date, caches: Mapping[str, Cache], executor: Executor) -> Draft | Failure:
    store = Store(feed.settings.store)
    try:
        cache = caches.get(feed.series) or Cache.load(store.cache(feed.series))
        result = executor.stages(f"{feed.series} {date}")("draft", draft)(feed, date, cache)
        # With an early cut-off the cache is tomorrow's by now, and an update must not set it back.
        if not feed.settings.at:
            save_cache(store, feed.series, cache)
    except Exception as error:
        return failure(feed.series, error)
    return result
