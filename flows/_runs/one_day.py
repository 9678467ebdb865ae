"""One day's run for every series, whether or not Prefect watches it."""

import datetime as dt
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from beban.flows._chain import forecast_and_report
from beban.tasks._settings.keys import Settings
from beban.tasks._sources.feed import Feed, check_history
from beban.tasks._stages.ingest import Intake, ingest, read_inputs
from beban.tasks._stages.report.stage import latest_page, show_day, show_newest
from beban.tasks._store import Store
from beban.tasks._store.cache import Cache

from .alerts import send
from .case_twins import without_case_twins
from .cores import keeping_workers
from .drafts import failure, with_totals
from .executor import Executor
from .first_day import check_usable, day_under_way, default_date
from .publishing import mark, published
from .results import Alert, DayResult, Failure, SeriesResult, name_series

_log = logging.getLogger("beban")


def prepare(settings: Settings) -> Intake:
    """Read everything, settle the day and refuse what cannot work. Nothing is written."""
    intake = without_case_twins(read_inputs(settings, settings.date))
    feeds = [feed for feed in intake.feeds if not feed.settings.skip]
    date = settings.date or (day_under_way(feeds) if settings.at else default_date(feeds))
    check_history(feeds, date)
    check_usable([feed for feed in feeds if not feed.history_problem(date)], date)
    return replace(intake, settings=intake.settings.model_copy(update={"date": date}))


def take_in(settings: Settings, executor: Executor, ready: Intake | None) -> tuple[dt.date, list[Feed], list[Failure]]:
    """The ingest stage. `ready` is what the command line has prepared already."""

    def stage() -> tuple[dt.date, list[Feed], list[Failure]]:
        intake = ready or prepare(settings)
        assert intake.settings.date is not None
        return intake.settings.date, ingest(intake), [Failure(*each) for each in intake.broken.items()]

    return executor.stages(str(settings.date or ""))("ingest", stage)()


def run_day(settings: Settings, executor: Executor, ready: Intake | None = None, newest: bool = False) -> DayResult:
    date, feeds, broken = take_in(settings, executor, ready)
    return publish_day(settings, date, feeds, broken, executor, newest)


def publish_day(
    settings: Settings,
    date: dt.date,
    feeds: Sequence[Feed],
    broken: Sequence[Failure],
    executor: Executor,
    newest: bool,
) -> DayResult:
    """Forecast, move `latest.html` to this day or to the `newest` that is stored, and send the alerts."""
    executor.name_run(f"{name_series([feed.series for feed in feeds] + [each.series for each in broken])} {date}")
    day = forecast_day(settings, date, feeds, broken, {}, executor)
    show = show_newest if newest else show_day
    if notices := show(settings, date, [result.series for result in day.results], day.reasons):
        day.troubles.extend(Alert(None, None, notice.code, str(notice)) for notice in notices)
        executor.show_alerts(day.alerts())
    executor.show_report(latest_page(settings))
    day.troubles.extend(executor.take_troubles())
    send(settings, day.name, day.alerts(), executor)
    return day


@keeping_workers()
def forecast_day(
    settings: Settings,
    date: dt.date,
    feeds: Sequence[Feed],
    broken: Sequence[Failure],
    caches: Mapping[str, Cache],
    executor: Executor,
    everyone: Sequence[Feed] = (),
) -> DayResult:
    """A series that has no cache here takes its own from the store. If only some are run, totals need `everyone`."""
    mark(settings, date, [feed.series for feed in feeds])
    feeds = with_totals(settings, date, feeds, everyone or feeds, caches, executor)
    ended = [*broken, *_attempt_all(settings, date, feeds, caches, executor)]
    results = published(settings, date, [each for each in ended if isinstance(each, SeriesResult)])
    day = DayResult(date, results, [each for each in ended if isinstance(each, Failure)], executor.take_troubles())
    executor.show_day(day)
    return day


def _attempt_all(
    settings: Settings, date: dt.date, feeds: Sequence[Feed], caches: Mapping[str, Cache], executor: Executor
) -> list[SeriesResult | Failure]:
    own = executor.for_series(len(feeds))
    work = partial(_attempt, date=date, caches=caches, executor=own or Executor(), alone=len(feeds) == 1)
    apart = own is None and not caches
    ended = {each.series: each for each in executor.each(work, feeds, settings, apart)}
    for pause in executor.retry_pauses(len(feeds)):
        if again := [feed for feed in feeds if isinstance(last := ended[feed.series], Failure) and last.transient]:
            _log.warning("%s series met a fault of the machine, and are tried again in %g seconds.", len(again), pause)
            time.sleep(pause)
            ended |= {each.series: each for each in executor.each(work, again, settings, apart)}
    return list(ended.values())


def _attempt(
    feed: Feed, date: dt.date, caches: Mapping[str, Cache], executor: Executor, alone: bool
) -> SeriesResult | Failure:
    """One series' failure stops no other."""
    try:
        cache = caches.get(feed.series) or Cache.load(Store(feed.settings.store).cache(feed.series))
        outcome = forecast_and_report(feed, date, cache, executor.stages(f"{feed.series} {date}"))
        cache.next_run()
    except Exception as error:
        return failure(feed.series, error)
    executor.show_outcome(outcome, alone)
    return SeriesResult.of(outcome)
