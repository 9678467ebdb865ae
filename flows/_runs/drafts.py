"""Every series' draft of one day, collected for the stages that need them all."""

import datetime as dt
import logging
from collections.abc import Mapping, Sequence
from functools import partial

from beban.flows._chain import direct, draft
from beban.models.errors import BebanError
from beban.tasks._history.draft import Draft
from beban.tasks._settings.keys import Settings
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
    return [each for each in ended if isinstance(each, Draft)], [each for each in ended if isinstance(each, Failure)]


def failure(series: str, error: Exception) -> Failure:
    if not isinstance(error, BebanError | OSError):
        _log.exception("%s failed", series)
    reason = describe(error).removeprefix(f"{series}: ")
    return Failure(series, f"{series}: {reason}", transient=isinstance(error, OSError | MemoryError))


def _attempt(feed: Feed, date: dt.date, caches: Mapping[str, Cache], executor: Executor) -> Draft | Failure:
    store = Store(feed.settings.store)
    try:
        cache = caches.get(feed.series) or Cache.load(store.cache(feed.series))
        result = executor.stages(f"{feed.series} {date}")("draft", draft)(feed, date, cache, direct)
        # With an early cut-off the cache is tomorrow's by now, and an update must not set it back.
        if not feed.settings.at:
            save_cache(store, feed.series, cache)
    except Exception as error:
        return failure(feed.series, error)
    return result
